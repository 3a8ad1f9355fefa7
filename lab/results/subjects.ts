// What a measure can be taken of: a link, a hop, a class of a queue, or an entry of flows.
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { distinct, groupAlike } from './lists.js';
import type { FlowResult, LinkResult, Run } from './run-format.js';

/** With no field set, it is the link or the whole path, in the main direction. */
export interface Subject {
  /** From 1. */
  readonly hop?: number;
  readonly direction?: Direction;
  readonly class?: string;
  /** The name of an entry of flows. */
  readonly flow?: string;
  /** Narrows that entry to its transfers of one size, as `sizeName` writes it. */
  readonly size?: string;
}

type SizeRange = Record<'fromBytes' | 'toBytes', number>;

/** The direction that a link's figures describe: forward, unless no flow goes that way. */
export function mainDirection({ flows }: Run): Direction {
  return flows.some(({ direction }) => direction === 'forward') ? 'forward' : 'reverse';
}

/** The directions in which some flow sends. */
export const directionsOf = (runs: readonly Run[]): Direction[] =>
  DIRECTIONS.filter((way) => runs.some((run) => run.flows.some((flow) => flow.direction === way)));

/** If all flows go forward, no heading needs to name the direction. */
export const isOneWay = (runs: readonly Run[]): boolean => !directionsOf(runs).includes('reverse');

export const entriesOf = (runs: readonly Run[]): string[] =>
  distinct(runs.flatMap(({ flows }) => flows.map(({ group }) => group)));

export const hopsOf = (runs: readonly Run[]): number[] =>
  distinct(runs.flatMap(({ hops = [] }) => hops.map((_, at) => at + 1)));

export function classesOf(runs: readonly Run[]): Subject[] {
  const all = runs.flatMap((run) =>
    (run.hops ?? [run]).flatMap((links, at) =>
      DIRECTIONS.flatMap((direction) => {
        const link = { hop: run.hops && at + 1, direction };
        return (links[direction].classes ?? []).map(({ name }) => ({ ...link, class: name }));
      }),
    ),
  );
  return groupAlike(all, (subject) => subject).map(([first]) => first);
}

function sizeName({ fromBytes, toBytes }: SizeRange): string {
  const names = distinct([fromBytes, toBytes]).map((bytes) => {
    const power = Math.min(3, Math.floor(Math.log10(bytes) / 3));
    return `${Number((bytes / 1000 ** power).toPrecision(4))} ${['B', 'kB', 'MB', 'GB'][power]}`;
  });
  return names.join(' to ');
}

/** The sizes of an entry's short transfers, by name and from the smallest. */
export function sizesOf(runs: readonly Run[], flow: string): [name: string, SizeRange][] {
  const ranges = runs
    .flatMap((run) => flowsOf(run, { flow }))
    .flatMap(({ completionBySize = [] }) => completionBySize)
    .sort((a, b) => a.fromBytes - b.fromBytes);
  return [...new Map(ranges.map((range) => [sizeName(range), range]))];
}

export function belongsTo(own: FlowResult, { flow, direction, hop }: Subject): boolean {
  const [first, last] = own.hops ?? [1, Infinity];
  return (
    (flow === undefined || own.group === flow) &&
    (direction === undefined || own.direction === direction) &&
    (hop === undefined || (first <= hop && hop <= last))
  );
}

export function flowsOf(run: Run, subject: Subject): FlowResult[] {
  const flows = run.flows.filter((flow) => belongsTo(flow, subject));
  if (subject.size === undefined) return flows;
  // A run stores only the sizes that it drew, but must count in the mean number of every size.
  const none = { transfers: 0, unfinishedTransfers: 0, completionSeconds: undefined };
  return flows.flatMap((flow) => {
    const range = flow.completionBySize?.find((each) => sizeName(each) === subject.size);
    return flow.completionBySize ? { ...flow, ...(range ?? none) } : [];
  });
}

/** For a class, it is the link with that class's queue delay in place of its own. */
export function linkOf(run: Run, subject: Subject): LinkResult | undefined {
  const { hop, direction = mainDirection(run) } = subject;
  const link = (hop === undefined ? run : run.hops?.at(hop - 1))?.[direction];
  if (subject.class === undefined) return link;
  const own = link?.classes?.find(({ name }) => name === subject.class);
  return link && own && { ...link, ...own };
}
