import { native } from '../native.js';
import { withRouteSocket } from './interfaces.js';
import { textOf } from './netlink.js';

// From linux/ethtool.h. These commands need no privilege.
const GET = { settings: 0x01, driver: 0x03, pause: 0x12, flags: 0x25 };
const LONGEST_REPLY_WORDS = 49;
const SPEED_HALVES = { low: 6, high: 14 };
const UNKNOWN_SPEEDS = [0, 0xffff, 0xffffffff];
const LRO = 1 << 15;
/** These drivers refuse `autoneg off` for pause frames while the link itself is negotiated. */
const LINK_NEGOTIATES_PAUSE = ['i40e', 'ice'];

export interface DriverFacts {
  readonly driver?: string;
  /** As the driver states it, which for a virtual device is made up. */
  readonly speedBps?: number;
  readonly hasLro: boolean;
  readonly usesPauseFrames: boolean;
}

/** The reply's words, after the command's own. They are 0 if the driver has no answer. */
export function askDriver(name: string, command: number): Uint32Array {
  const words = new Uint32Array(LONGEST_REPLY_WORDS);
  words[0] = command;
  withRouteSocket((socket) => native().ethtool(socket, name, words));
  return words.subarray(1);
}

/** For `ethtool -A`. Intel's other drivers ignore `rx` and `tx` until negotiation is off. */
export function pauseOffWords(driver = ''): string[] {
  const negotiation = LINK_NEGOTIATES_PAUSE.includes(driver) ? [] : ['autoneg', 'off'];
  return [...negotiation, 'rx', 'off', 'tx', 'off'];
}

export function readDriver(name: string): DriverFacts {
  const halves = new Uint16Array(askDriver(name, GET.settings).buffer);
  const megabits = halves[SPEED_HALVES.high] * 0x10000 + halves[SPEED_HALVES.low];
  const [, pausesOnRequest, asksForPauses] = askDriver(name, GET.pause);
  const driver = textOf(Buffer.from(askDriver(name, GET.driver).slice().buffer));
  return {
    driver: driver === '' ? undefined : driver,
    speedBps: UNKNOWN_SPEEDS.includes(megabits) ? undefined : megabits * 1e6,
    hasLro: (askDriver(name, GET.flags)[0] & LRO) !== 0,
    usesPauseFrames: pausesOnRequest !== 0 || asksForPauses !== 0,
  };
}
