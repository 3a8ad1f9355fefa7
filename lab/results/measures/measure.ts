// What a measure declares, and the usual ways to make one figure of several flows.
import type { FlowResult, LinkResult, Run } from '../run-format.js';
import { known, ratio, sum } from '../statistics.js';
import type { Unit } from '../units.js';

export type OfFlows = (flows: readonly FlowResult[]) => number | null;
export type TableName = 'link' | 'flows' | 'classes' | 'sizes';

/** One figure of a run. The claims, the tables, the plots and the manual all come from this. */
export interface Measure {
  /** Short enough for a terminal. */
  readonly label: string;
  /** For where there is room, if the label would not stand alone. */
  readonly fullLabel?: string;
  readonly unit: Unit;
  /** Without it, a figure is shown with four digits. */
  readonly decimals?: number;
  /** For the manual and the report. It must hold for a link and for an entry of flows alike. */
  readonly meaning: string;
  /** Without `ofLink`, a link's figure is this one over all the flows of its direction. */
  readonly ofFlows?: OfFlows;
  readonly ofLink?: (link: LinkResult, run: Run) => number | null;
  /** Its place in each printed table that shows it, from 1. */
  readonly tables?: Readonly<Partial<Record<TableName, number>>>;
  /** The tables leave it out while it is 0 throughout. */
  readonly isRare?: boolean;
  /** A folder's tables leave it out unless this holds for one of their runs. */
  readonly isRelevant?: (run: Run) => boolean;
}

type FigureName = {
  [Key in keyof FlowResult]-?: FlowResult[Key] extends number | null | undefined ? Key : never;
}[keyof FlowResult];
type DurationsName = 'queueDelaySeconds' | 'completionSeconds';

/** Combines a figure of those flows that have it. */
export function ofFigure(key: FigureName, combine: (values: number[]) => number | null): OfFlows {
  return (flows) => {
    const values = known(flows.map((flow) => flow[key] ?? null));
    return values.length === 0 ? null : combine(values);
  };
}

/** Percentiles cannot be pooled, so the worst flow's stands for all. */
export function highestOf(key: DurationsName, statistic: 'p50' | 'p99'): OfFlows {
  return (flows) => {
    const values = known(flows.map((flow) => flow[key]?.[statistic] ?? null));
    return values.length === 0 ? null : Math.max(...values);
  };
}

/** The mean over all the flows' packets or transfers, of which each flow has `weightOf`. */
export function pooledMean(key: DurationsName, weightOf: (flow: FlowResult) => number): OfFlows {
  return (flows) => {
    const parts = flows.flatMap((flow) => {
      const value = flow[key]?.mean ?? null;
      return value === null ? [] : { value, weight: Math.max(1, weightOf(flow)) };
    });
    if (parts.length === 1) return parts[0].value;
    return ratio(sum(parts.map((p) => p.value * p.weight)), sum(parts.map((p) => p.weight)));
  };
}
