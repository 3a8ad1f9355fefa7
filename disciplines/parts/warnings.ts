// Checks for settings under which a run measures something other than the discipline that it names.
import type { PathFacts } from '../api/host.js';
import { CELL_BYTES, FULL_FRAME_BYTES } from '../api/packets.js';
import { formatSize, type Size } from '../api/size.js';

/** One CUBIC flow needs a queue of 0.43 of the bandwidth-delay product, and n flows 1/√n of that. */
const LEAST_PART_OF_BDP = 0.1;
/** The hosts and their links add to the round trip, even where aqmd adds nothing. */
const LEAST_ROUND_TRIP_NS = 5e6;

type Limited = { limit?: Size; target?: number | Size; mtu?: number };

/** Warns if a limit, which the discipline calls `name`, is below one frame or the target delay. */
export function checkLimit(
  { limit, target, mtu }: Limited,
  path: PathFacts,
  name = 'limit',
): string[] {
  if (limit === undefined) return [];
  const { discipline, rateBps, formatRate, formatTime } = path;
  const subject = `${discipline}'s ${name} of ${formatSize(limit)}`;
  const isBelowFrame = limit.unit === 'bytes' && limit.amount < FULL_FRAME_BYTES;
  const belowFrame = `${subject} is less than one full-size frame, so every such frame is dropped, even on an idle link; raise it, or write p for packets`;
  const warnings = isBelowFrame ? [belowFrame] : [];
  const fullNs = (bytesIn(limit, mtu) * 8e9) / rateBps;
  if (typeof target !== 'number' || fullNs >= target) return warnings;
  return warnings.concat(
    `${subject} drains in ${formatTime(rounded(fullNs))} at ${formatRate(rounded(rateBps))}, ` +
      `which is below its target of ${formatTime(target)}, so it acts as drop tail; ` +
      `raise ${name} to ${toPackets((4 * target * rateBps) / 8e9, mtu)} or more`,
  );
}

/** Checks the limit, the thresholds at which drops begin, and those from which all is dropped. */
export function checkThresholds<Name extends string>(mins: Name[], maxes: Name[]) {
  return (values: Record<NoInfer<Name> | 'limit', Size>, path: PathFacts): string[] => {
    const bySize = (a: Name, b: Name): number => bytesIn(values[a]) - bytesIn(values[b]);
    const [min, max] = [mins.toSorted(bySize).at(0), maxes.toSorted(bySize).at(-1)];
    return [
      ...checkLimit(values, path),
      ...(min ? checkMin(min, values[min], values.limit, path) : []),
      ...(max ? checkMax(max, values[max], path) : []),
    ];
  };
}

function checkMin(name: string, min: Size, limit: Size, { discipline }: PathFacts): string[] {
  if (limit.unit === min.unit || bytesIn(limit) > bytesIn(min)) return [];
  return [
    `${discipline}'s limit of ${formatSize(limit)} is full of full-size packets before the queue ` +
      `reaches ${name} (${shortSize(min)}), so it acts as drop tail; raise limit`,
  ];
}

function checkMax(name: string, max: Size, path: PathFacts): string[] {
  const { discipline, rateBps, roundTripNs, formatRate, formatTime } = path;
  if (roundTripNs === undefined) return [];
  const pathNs = Math.max(roundTripNs, LEAST_ROUND_TRIP_NS);
  const pathBytes = (rateBps * pathNs) / 8e9;
  if (bytesIn(max) >= LEAST_PART_OF_BDP * pathBytes) return [];
  return [
    `${discipline}'s ${name} of ${shortSize(max)} is under a tenth of the ` +
      `${toPackets(pathBytes)} that ${formatRate(rounded(rateBps))} carries in a round trip of ` +
      `${pathNs > roundTripNs ? 'even ' : ''}${formatTime(pathNs)}, so a few TCP flows will leave ` +
      `the link partly idle; raise the thresholds`,
  ];
}

export function checkProfiles({ meter }: { meter: string }, path: PathFacts): string[] {
  if (meter === 'tsw' || path.hasProfiles) return [];
  return [`no rule has a profile, so ${path.discipline}'s meter measures nothing; add one`];
}

function bytesIn({ amount, unit }: Size, frameBytes = FULL_FRAME_BYTES): number {
  if (unit === 'packets') return amount * frameBytes;
  return unit === 'bytes' ? amount : amount * CELL_BYTES;
}

function toPackets(bytes: number, frameBytes = FULL_FRAME_BYTES): string {
  return formatSize({ amount: Math.ceil(bytes / frameBytes), unit: 'packets' });
}

/** An automatic threshold can have many decimals. */
function shortSize({ amount, unit }: Size): string {
  return formatSize({ amount: Number(amount.toFixed(1)), unit });
}

function rounded(value: number): number {
  return Number(value.toPrecision(3));
}
