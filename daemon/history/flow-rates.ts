import type { Direction } from '../../config/schema/link-schema.js';
import { KEY_WORDS, MAX_FLOWS } from '../../disciplines/api/flow-key.js';
import { flowName } from '../../link/flow-name.js';
import { FLOW_CELLS, PER_FLOW } from '../../link/flow-table.js';
import type { PathView } from '../../path/counters/path-reader.js';
import { PER_METER } from '../../path/counters/rule-meters.js';
import { OTHER_FLOWS } from '../../plot/history.js';

/** For each of a path's rules, the name of the flow that it measures, if any. */
export type FlowNames = Readonly<Record<Direction, readonly (string | null)[]>>;

const MAX_FOLLOWED = 8;
const SMOOTHING_SECONDS = 1;
/** A followed flow gives way to one that is this much faster, so that equal flows keep their places. */
const LEAD_TO_REPLACE = 3;
const IDLE_SECONDS = 5;

/** Counters in shared memory, with a row for each flow. */
interface FlowRows {
  readonly count: number;
  sentBytes(row: number): number;
  /** It changes when the row passes to another flow. */
  generation(row: number): number;
  name(row: number): string | null;
}

export function rowsOfFlows({ flows: { generations, keys, counters } }: PathView): FlowRows {
  const unused = generations.indexOf(0, 1);
  const column = PER_FLOW.indexOf('sentBytes');
  return {
    count: unused < 0 ? MAX_FLOWS : unused,
    sentBytes: (row) => counters[row * FLOW_CELLS + column],
    generation: (row) => generations[row],
    // Row 0 is shared by the flows that found the table full.
    name: (row) =>
      row === 0 ? null : flowName(keys.slice(row * KEY_WORDS, (row + 1) * KEY_WORDS)),
  };
}

export function rowsOfRules({ meters }: PathView, names: readonly (string | null)[]): FlowRows {
  const column = PER_METER.indexOf('sentBytes');
  return {
    count: meters ? names.length : 0,
    sentBytes: (row) => meters?.counters[row * PER_METER.length + column] ?? 0,
    generation: () => 1,
    name: (row) => names[row],
  };
}

/**
 * Chooses the fastest flows of a path for the plots. It keeps the same ones for as long as it can,
 * since a flow that was drawn only in its best intervals would look faster than it is.
 */
export class FlowRates {
  private readonly totalBytes = new Float64Array(MAX_FLOWS);
  private readonly newBytes = new Float64Array(MAX_FLOWS);
  private readonly smoothedBytes = new Float32Array(MAX_FLOWS);
  private readonly generations = new Int32Array(MAX_FLOWS);
  private readonly followed = new Map<number, { readonly name: string; idleSeconds: number }>();

  /** The bytes that each followed flow has sent since the last call, and those of all the others. */
  read(rows: FlowRows, seconds: number): [name: string, bytes: number][] {
    const { newBytes, followed } = this;
    const { allBytes, candidates } = this.advance(rows, seconds);
    for (const [row, flow] of followed) {
      flow.idleSeconds = newBytes[row] > 0 ? 0 : flow.idleSeconds + seconds;
      if (flow.idleSeconds > IDLE_SECONDS) followed.delete(row);
    }
    for (const row of candidates) this.offerPlace(row, rows);
    const named = [...followed].map(([row, { name }]): [string, number] => [name, newBytes[row]]);
    const otherBytes = named.reduce((left, [, bytes]) => left - bytes, allBytes);
    return [...named, [OTHER_FLOWS, otherBytes]];
  }

  /** The candidates are the fastest of the flows that have just sent and are not followed. */
  private advance(rows: FlowRows, seconds: number): { allBytes: number; candidates: number[] } {
    const { totalBytes, newBytes, smoothedBytes, generations, followed } = this;
    const kept = Math.exp(-seconds / SMOOTHING_SECONDS);
    const candidates: number[] = [];
    let allBytes = 0;
    for (let row = 0; row < rows.count; row++) {
      const [generation, total] = [rows.generation(row), rows.sentBytes(row)];
      if (generation !== generations[row] || total < totalBytes[row]) {
        generations[row] = generation;
        totalBytes[row] = smoothedBytes[row] = 0;
        followed.delete(row);
      }
      allBytes += newBytes[row] = total - totalBytes[row];
      totalBytes[row] = total;
      smoothedBytes[row] = kept * smoothedBytes[row] + newBytes[row];
      if (newBytes[row] === 0 || followed.has(row)) continue;
      let place = candidates.length;
      while (place > 0 && smoothedBytes[row] > smoothedBytes[candidates[place - 1]]) place--;
      if (place === MAX_FOLLOWED) continue;
      candidates.splice(place, 0, row);
      candidates.splice(MAX_FOLLOWED);
    }
    return { allBytes, candidates };
  }

  private offerPlace(row: number, rows: FlowRows): void {
    const { followed, smoothedBytes } = this;
    const [slowest] = [...followed.keys()].sort((a, b) => smoothedBytes[a] - smoothedBytes[b]);
    const isFull = followed.size === MAX_FOLLOWED;
    if (isFull && smoothedBytes[row] < LEAD_TO_REPLACE * smoothedBytes[slowest]) return;
    const name = rows.name(row);
    if (name === null || [...followed.values()].some((flow) => flow.name === name)) return;
    if (isFull) followed.delete(slowest);
    followed.set(row, { name, idleSeconds: 0 });
  }
}
