// Reads what ping prints.
import type { Setup } from '../../setup/setup.js';

const SEQUENCE_NUMBERS = 65536;
/** Matches a reply, a duplicate, or the "no answer yet" that -O prints as the next ping is sent. */
const LINE = /^\[([\d.]+)] (?:no answer yet for icmp_seq=(\d+)|.*seq=(\d+) .*time=([\d.]+) ms)/gm;

export interface Ping {
  readonly sentSeconds: number;
  /** Null if no reply came. */
  readonly rttSeconds: number | null;
}

/** What the router saw of the pings. */
export interface ProbeFacts {
  /** When the first arrived, which ties the host's clock to the run's. */
  readonly firstSeconds: number;
  readonly arrivedPackets: number;
}

/** Every ping that reached the router, in the order of sending, from the output of `ping -D -O`. */
export function readPings(output: string, intervalSeconds: number, facts: ProbeFacts): Ping[] {
  const told = new Map<number, Ping>();
  let highest = 0;
  for (const [, at, unanswered, answered, ms] of output.matchAll(LINE)) {
    const isReply = Boolean(answered);
    const wrapped = Number(isReply ? answered : unanswered);
    const number = wrapped + SEQUENCE_NUMBERS * Math.round((highest - wrapped) / SEQUENCE_NUMBERS);
    highest = Math.max(highest, number);
    if ((told.get(number)?.rttSeconds ?? null) !== null) continue;
    const rttSeconds = isReply ? Number(ms) / 1000 : null;
    told.set(number, { sentSeconds: Number(at) - (rttSeconds ?? intervalSeconds), rttSeconds });
  }

  const sent = Number(/^(\d+) packets transmitted/m.exec(output)?.[1] ?? highest);
  const aheadSeconds = (told.get(1)?.sentSeconds ?? 0) - facts.firstSeconds;
  let sentSeconds = facts.firstSeconds - intervalSeconds;
  return Array.from({ length: Math.min(sent, facts.arrivedPackets) }, (_, index) => {
    const ping = told.get(index + 1);
    sentSeconds = ping ? ping.sentSeconds - aheadSeconds : sentSeconds + intervalSeconds;
    return { sentSeconds, rttSeconds: ping?.rttSeconds ?? null };
  });
}

/** The pings that were sent between the end of the warm-up and the end of the run. */
export function pingsWithin(pings: readonly Ping[], { warmupNs, durationSeconds }: Setup): Ping[] {
  return pings.filter(({ sentSeconds: at }) => at >= warmupNs / 1e9 && at < durationSeconds);
}
