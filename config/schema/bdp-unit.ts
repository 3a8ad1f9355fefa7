import { InputError, quote } from '../../base/input-error.js';
import type { Parameters } from '../../disciplines/api/parameters.js';
import { formatSize, type SizeUnit } from '../../disciplines/api/size.js';
import type { Written } from '../tc/dialect.js';
import { parseSize } from '../units.js';

/** A bandwidth-delay product, in each unit of size. It throws if the link has none. */
export type Bdp = () => Readonly<Record<SizeUnit, number>>;

/** The number in a size such as `1.5bdp`, or undefined for a size in another unit. */
export function bdpFactorOf(text: string): number | undefined {
  const factor = /^\s*(\d+(?:\.\d+)?|\.\d+) ?bdp\s*$/i.exec(text)?.[1];
  return factor === undefined ? undefined : Number(factor);
}

/** Replaces each size in `bdp` by a whole number, in the unit that the queue's other sizes have. */
export function replaceBdp(
  written: Written,
  parameters: Parameters,
  countsBytes: boolean,
  bdp: Bdp | undefined,
): void {
  const free = Object.keys(parameters).filter(
    (key) => parameters[key].kind === 'size' && parameters[key].unit === undefined,
  );
  const neighbour = [...free.map((key) => written.get(key)), parameters.limit?.default].find(
    (text) => typeof text === 'string' && bdpFactorOf(text) === undefined,
  ) as string | undefined;
  for (const [key, text] of written) {
    if (typeof text !== 'string' || parameters[key]?.kind !== 'size') continue;
    const factor = bdpFactorOf(text);
    if (factor === undefined) continue;
    if (bdp === undefined) {
      throw new InputError(
        `${key}: ${quote(text)} needs the flows' round trip, which only a scenario knows; write it in p or kb`,
      );
    }
    const unit = parameters[key].unit ?? (countsBytes ? 'bytes' : parseSize(neighbour ?? '1').unit);
    const amount = Math.max(1, Math.round(factor * bdp()[unit]));
    written.set(key, formatSize({ amount, unit }));
  }
}
