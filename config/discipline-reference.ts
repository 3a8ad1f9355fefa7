import type { Discipline } from '../disciplines/api/discipline.js';
import { describeRange } from './schema/parameter-values.js';

export type ParameterReference = Record<'name' | 'kind' | 'default' | 'range' | 'help', string>;

export interface DisciplineReference {
  readonly name: string;
  readonly summary: string;
  readonly source?: string;
  readonly parameters: readonly ParameterReference[];
  readonly metrics: readonly { readonly name: string; readonly help: string }[];
}

/** What the help and the reference pages say about a discipline. */
export function disciplineReference(discipline: Discipline): DisciplineReference {
  const { name, summary, source, parameters, gauges = {} } = discipline;
  return {
    name,
    summary,
    source,
    parameters: Object.entries(parameters).map(([name, parameter]) => ({
      name,
      kind: parameter.kind,
      default: parameter.default ?? parameter.automatic ?? 'off',
      range: describeRange(parameter),
      help: parameter.help,
    })),
    metrics: Object.entries(gauges).map(([gauge, help]) => ({
      name: `aqmd_discipline_${gauge}`,
      help,
    })),
  };
}
