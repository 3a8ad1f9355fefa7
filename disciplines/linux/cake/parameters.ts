import type { Overhead } from '../../api/discipline.js';
import type { PathFacts, Shaper } from '../../api/host.js';
import type { GivenValues, Values } from '../../api/parameters.js';
import { MTU } from '../../parts/codel-control.js';
import { checkLimit } from '../../parts/warnings.js';
import { ISOLATION_MODES } from './isolation.js';
import { TIN_LAYOUTS } from './tin-layouts.js';

export const TIN_MODES = Object.keys(TIN_LAYOUTS);
export const FLOW_MODES = Object.keys(ISOLATION_MODES);

/** On a line, `raw` resets the overhead, so it is listed first and a printed line reads back the same. */
export const CAKE_PARAMETERS = {
  bandwidth: { kind: 'rate', default: 'unlimited', help: 'The rate to which it shapes the link' },
  rtt: {
    kind: 'time',
    default: '100ms',
    min: 1e3,
    help: "The usual round trip: CoDel's interval, and 20 times its target",
  },
  tins: {
    kind: 'choice',
    choices: TIN_MODES,
    default: 'diffserv3',
    help: 'How the DSCP sorts packets into tins',
  },
  isolation: {
    kind: 'choice',
    choices: FLOW_MODES,
    default: 'triple-isolate',
    help: 'What gets a queue, and a fair share',
  },
  acks: {
    kind: 'choice',
    choices: ['keep', 'filter', 'aggressive'],
    default: 'keep',
    help: 'What happens to queued TCP ACKs that a later one makes redundant',
  },
  wash: { kind: 'flag', help: 'Clear the DSCP of packets as they leave' },
  raw: {
    kind: 'flag',
    automatic: 'on unless overhead is given',
    help: 'Count from the Ethernet frame, and not from the IP packet',
  },
  overhead: {
    kind: 'integer',
    automatic: '0',
    min: -64,
    max: 256,
    help: 'Bytes added to each packet',
  },
  mpu: {
    kind: 'integer',
    default: '0',
    min: 0,
    max: 256,
    help: 'Least bytes that a packet counts as',
  },
  coding: {
    kind: 'choice',
    choices: ['none', 'atm', 'ptm'],
    default: 'none',
    help: 'Then count 53 bytes for each 48 begun (atm), or 1 more for each 64 begun (ptm)',
  },
  memlimit: {
    kind: 'size',
    automatic: '4 × bandwidth × rtt, from 4mb to 10240 × mtu',
    help: 'Most that all the queues hold together',
  },
  mtu: { ...MTU, help: 'Bytes in the largest frame; a slow tin raises its target to fit it' },
} as const;

export type CakeValues = Values<typeof CAKE_PARAMETERS>;

const LEAST_MEMORY_BYTES = 4 * 2 ** 20;
const MOST_FRAMES = 10240;

export function settleCake(given: GivenValues<typeof CAKE_PARAMETERS>): CakeValues {
  const wantedBytes = Math.max(LEAST_MEMORY_BYTES, (4 * given.bandwidth * given.rtt) / 8e9);
  const amount = Math.floor(Math.min(wantedBytes, MOST_FRAMES * given.mtu));
  return {
    ...given,
    raw: given.raw ?? given.overhead === undefined,
    overhead: given.overhead ?? 0,
    memlimit: given.memlimit ?? { amount, unit: 'bytes' },
  };
}

export function cakeShaper({ bandwidth, raw, overhead, mpu, coding }: CakeValues): Shaper {
  if (raw && overhead === 0 && mpu === 0 && coding === 'none') return { bandwidthBps: bandwidth };
  const bytes = { addedBytes: overhead, leastBytes: mpu, coding: coding as Overhead['coding'] };
  return { bandwidthBps: bandwidth, overhead: { addedTo: raw ? 'ethernet' : 'ip', ...bytes } };
}

export function cakeWarnings(values: CakeValues, path: PathFacts): string[] {
  const { memlimit: limit, rtt, mtu } = values;
  const warnings = checkLimit({ limit, target: rtt / 20, mtu }, path, 'memlimit');
  if (path.unshapedBps !== 0 && path.unshapedBps !== values.bandwidth) {
    const [own, bandwidth] = [path.unshapedBps, values.bandwidth].map(path.formatRate);
    warnings.push(
      path.unshapedBps > values.bandwidth
        ? `cake's bandwidth holds the link to ${bandwidth}, so its rate of ${own} is never reached, and utilisation is of ${bandwidth}; remove one of the two`
        : `the link's rate of ${own} is below cake's bandwidth of ${bandwidth}, so the tins' thresholds are too high for it; lower the bandwidth`,
    );
  }
  if (values.acks === 'keep') return warnings;
  return warnings.concat(
    'the ACKs that cake filters count among the drops, with the reason ack-filter; they are no sign of congestion',
  );
}
