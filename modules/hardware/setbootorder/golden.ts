import type { GoldenPart } from '../../kit/golden.ts';

export const part: GoldenPart = {
  position: 50,
  name: 'boot',
  title: 'Boot order',
  module: 'setbootorder',
  args: {},
  contribute: ({ order }) =>
    Array.isArray(order) && order.length > 0
      ? { files: {}, tasks: [{ name: 'Boot order', setbootorder: { order }, register: 'boot' }] }
      : undefined,
};
