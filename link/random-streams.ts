import { Random } from '../disciplines/api/random.js';

const STREAMS = ['queue', 'loss', 'delay', 'duplicate', 'linkRules', 'pathRules'] as const;
const STREAMS_PER_LINK = 16;

/** Separate sequences, so that one kind of chance does not shift the draws of another. */
export type RandomStreams = Readonly<Record<(typeof STREAMS)[number], Random>>;

export function createRandomStreams(seed: number, linkIndex: number): RandomStreams {
  const first = linkIndex * STREAMS_PER_LINK;
  const streams = STREAMS.map((name, index) => [name, new Random(seed, first + index)]);
  return Object.fromEntries(streams) as RandomStreams;
}
