import { hbaPart } from '../../kit/hba/golden.ts';

export const part = hbaPart({
  position: 30,
  name: 'qlogic',
  module: 'hpqlarep',
  maker: 'QLogic',
  permissions: { allow_unverified: "true permits writing QLogic's NVRAM" },
});
