import { Random } from '../disciplines/api/random.js';

const STREAMS = ['queue', 'loss', 'delay', 'duplicate', 'linkRules', 'pathRules'] as const;
const STREAMS_PER_LINK = 16;

/** Each use of randomness has its own generator, so that turning one on does not change the others. */
export type RandomStreams = Readonly<Record<(typeof STREAMS)[number], Random>>;

export function createRandomStreams(seed: number, linkIndex: number): RandomStreams {
  const first = linkIndex * STREAMS_PER_LINK;
  const streams = STREAMS.map((name, index) => [name, new Random(seed, first + index)]);
  return Object.fromEntries(streams) as RandomStreams;
}
