import { ask, type Ipmi, NETFN } from '../ipmi/ipmi.ts';
import type { PowerDriver } from './driver.ts';

// IPMI 2.0, sections 28.2 and 28.3.
const GET_CHASSIS_STATUS = 0x01;
const CHASSIS_CONTROL = 0x02;
const POWER_IS_ON = 0x01;

export function ipmiPower(ipmi: Ipmi): PowerDriver {
  const netfn = NETFN.chassis;
  const control = (action: number, purpose: string) => () =>
    ask(ipmi, { netfn, command: CHASSIS_CONTROL, data: [action], purpose });
  return {
    async read() {
      const status = await ask(ipmi, { netfn, command: GET_CHASSIS_STATUS, purpose: 'read the power state' }, 1);
      return { power: status.readUInt8(0) & POWER_IS_ON ? 'on' : 'off' };
    },
    orders: {
      cut: control(0x00, 'cut the power'),
      on: control(0x01, 'turn the server on'),
      cycle: control(0x02, 'cycle the power'),
      reset: control(0x03, 'reset the server'),
      shutdown: control(0x05, 'ask the system to stop'),
    },
  };
}
