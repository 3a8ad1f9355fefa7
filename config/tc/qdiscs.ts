import { InputError } from '../../base/input-error.js';
import { normaliseKey } from '../mapping.js';
import { CAKE_DIALECT } from './cake-dialect.js';
import { USE_AQMD_TC } from './command.js';
import { DELAY_DIALECTS } from './delay-dialects.js';
import type { Dialect } from './dialect.js';
import { FIFO_DIALECTS } from './fifo-dialects.js';
import { RED_DIALECT } from './red-dialect.js';
import { SFQ_DIALECT } from './sfq-dialect.js';

export const DIALECTS = new Map(
  Object.entries({
    ...FIFO_DIALECTS,
    red: RED_DIALECT,
    ...DELAY_DIALECTS,
    cake: CAKE_DIALECT,
    sfq: SFQ_DIALECT,
  }),
);

const LINK_QDISCS = ['netem', 'tbf', 'htb'];

/** tc's other queues, under the nearest thing that aqmd has. */
const NEAREST = {
  'fq-codel': ['fq'],
  'wfq, with --rate': ['hfsc', 'cbq'],
  wfq: ['prio', 'drr', 'qfq', 'ets'],
  wred: ['gred'],
  fred: ['choke', 'sfb'],
};

/** Every queue of tc's that aqmd runs, or has advice on. */
export const QDISC_NAMES = [...DIALECTS.keys(), ...LINK_QDISCS, ...Object.values(NEAREST).flat()];

export function findDialect(name: string): Dialect | undefined {
  return DIALECTS.get(normaliseKey(name));
}

/** Refuses a queue that tc has and aqmd does not, and says what to use instead. */
export function refuseOtherQdisc(name: string): void {
  const kind = normaliseKey(name);
  if (LINK_QDISCS.includes(kind)) {
    throw new InputError(
      `${kind} describes the link, not its queue; put the line in a file, and ${USE_AQMD_TC}`,
    );
  }
  const [nearest] = Object.entries(NEAREST).find(([, kinds]) => kinds.includes(kind)) ?? [];
  if (nearest) throw new InputError(`tc's ${name} is not implemented; the nearest is ${nearest}`);
}
