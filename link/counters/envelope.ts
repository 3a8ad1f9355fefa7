import type { Clock } from '../../disciplines/api/discipline.js';

const [LOW, HIGH, SUM, WEIGHT] = [0, 1, 2, 3];
export const ENVELOPE_CELLS = 4;

/**
 * A quantity's lowest, highest and mean value since they were last taken, so that a reader who
 * looks only now and then loses no peak.
 */
export class Envelope {
  /** The arguments of `add`. They are fields, since V8 may allocate a double that is passed. */
  value = NaN;
  weight = NaN;
  private sinceNs = NaN;
  private readonly cells = Float64Array.of(Infinity, -Infinity, 0, 0);

  add(): void {
    const { cells, value, weight } = this;
    if (value < cells[LOW]) cells[LOW] = value;
    if (value > cells[HIGH]) cells[HIGH] = value;
    cells[SUM] += value * weight;
    cells[WEIGHT] += weight;
  }

  /** Adds one sample of a per-packet quantity, such as a queue delay. */
  addOnce(values: Float64Array, index: number): void {
    this.value = values[index];
    this.weight = 1;
    this.add();
  }

  /** Adds `value`, weighted by the time since the last call. A value that lasted no time is ignored. */
  addUntil(clock: Clock): void {
    this.weight = clock.nowNs - this.sinceNs;
    this.sinceNs = clock.nowNs;
    if (this.weight > 0) this.add();
  }

  moveTo(target: Float64Array, row: number): void {
    const { cells } = this;
    for (let at = 0; at < ENVELOPE_CELLS; at++) target[row * ENVELOPE_CELLS + at] = cells[at];
    cells[LOW] = Infinity;
    cells[HIGH] = -Infinity;
    cells[SUM] = cells[WEIGHT] = 0;
  }
}

/** The mean is NaN if there was no value. */
export function readEnvelope(
  cells: Float64Array,
  row: number,
): Record<'low' | 'mean' | 'high' | 'weight', number> {
  const [low, high, sum, weight] = cells.subarray(row * ENVELOPE_CELLS);
  return { low, mean: sum / weight, high, weight };
}
