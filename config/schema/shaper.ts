// A discipline's shaper sets the rate of the link itself, so capacity and utilisation follow it.
import { InputError } from '../../base/input-error.js';
import type { Framing } from '../../disciplines/api/discipline.js';
import type * as host from '../../disciplines/api/host.js';
import type { QueueSettings } from '../../disciplines/api/parameters.js';
import { findDiscipline } from '../../disciplines/registry.js';
import type { Schedule } from './schedule.js';

/** A shaper, with the name of the discipline that asks for it, for messages. */
export type Shaper = host.Shaper & { readonly discipline?: string };

export interface Rates {
  readonly rateBps: number;
  readonly schedule: Schedule;
}

export const NO_SHAPER: Shaper = { bandwidthBps: Infinity };

export function shaperOf({ discipline, values }: QueueSettings): Shaper {
  const shaper = findDiscipline(discipline)?.shaper?.(values);
  return shaper ? { ...shaper, discipline } : NO_SHAPER;
}

/** At every moment, the link runs at the lower of its own rate and the bandwidth. */
export function shapeRates({ rateBps, schedule }: Rates, { bandwidthBps }: Shaper): Rates {
  const steps = schedule.steps.map((step) =>
    step.rateBps === undefined ? step : { ...step, rateBps: Math.min(step.rateBps, bandwidthBps) },
  );
  return { rateBps: Math.min(rateBps, bandwidthBps), schedule: { ...schedule, steps } };
}

export function shapeFraming(framing: Framing, { overhead, discipline }: Shaper): Framing {
  if (overhead === undefined || framing === 'ethernet') return overhead ?? framing;
  throw new InputError(
    `${discipline}'s overhead and the link's framing both say what a packet costs; set the framing to ethernet, or give ${discipline} raw and no mpu`,
    ['queue'],
  );
}

export function refuseShaperInClass(queue: QueueSettings): QueueSettings {
  const { bandwidthBps, overhead } = shaperOf(queue);
  if (bandwidthBps === Infinity && overhead === undefined) return queue;
  throw new InputError(
    `${queue.discipline}'s bandwidth, overhead and mpu act on the whole link, so a class cannot have them; use --rate and --framing`,
  );
}
