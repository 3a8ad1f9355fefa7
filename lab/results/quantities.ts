import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { pointKey } from './case-names.js';
import type { NamedCase, Quantity, Results } from './format.js';
import { distinct } from './lists.js';
import { measure, type MeasureName } from './measures.js';
import type { Run } from './run-format.js';
import { estimate, mean, ratio, type Estimate } from './statistics.js';

/** A case's valid runs; or, if it has only invalid ones, those, which the caller must flag. */
export function runsOf(results: Results, caseIndex: number): { runs: Run[]; isInvalid: boolean } {
  const all = results.runs.filter((run) => run.case === caseIndex);
  const valid = all.filter((run) => run.valid);
  const isInvalid = valid.length === 0 && all.length > 0;
  return { runs: isInvalid ? all : valid, isInvalid };
}

/** Those in which some flow sends. */
export function directionsOf(runs: readonly Run[]): Direction[] {
  return DIRECTIONS.filter((direction) =>
    runs.some(({ flows }) => flows.some((flow) => flow.direction === direction)),
  );
}

/** The runs with the flows of one direction alone, so that measures describe that direction. */
export function facing(runs: readonly Run[], direction: Direction): Run[] {
  return runs
    .map((run) => ({ ...run, flows: run.flows.filter((flow) => flow.direction === direction) }))
    .filter(({ flows }) => flows.length > 0);
}

/** Then nothing needs to name the direction. */
export const isOneWay = (runs: readonly Run[]): boolean => !directionsOf(runs).includes('reverse');

export function groupsOf(run: Run): string[] {
  return distinct(run.flows.map(({ group }) => group));
}

export function measureOver(
  runs: readonly Run[],
  name: MeasureName,
  group?: string,
  hop?: number,
): Estimate | null {
  return estimate(runs.map((run) => measure(run, name, group, hop)));
}

/** The cases of the quantity's variant, at the sweep points that it picks. */
export function casesAt<Case extends NamedCase>(
  cases: readonly Case[],
  quantity: Quantity,
): Case[] {
  const { variant = cases[0].variant, at = {} } = quantity;
  const isPicked = ({ point }: NamedCase): boolean =>
    Object.entries(at).every(([key, values]) => values.includes(point[key]));
  return cases.filter((each) => each.variant === variant && isPicked(each));
}

export interface PointEstimate {
  readonly point: string;
  readonly estimate: Estimate | null;
}

/** Works a quantity out within each repeat whose runs are all valid, and then over those repeats. */
export function evaluate(results: Results, quantity: Quantity): PointEstimate[] {
  const points = casesAt(results.cases, quantity).map(pointKey);
  const repeats = distinct(results.runs.map((run) => run.repeat));
  const keyOf = (variant: string, point: string, repeat: number): string =>
    JSON.stringify([variant, point, repeat]);
  const runs = new Map(
    results.runs.map((run) => {
      const own = results.cases[run.case];
      return [keyOf(own.variant, pointKey(own), run.repeat), run];
    }),
  );

  function valueOf(subject: Quantity, at: readonly string[], repeat: number): number | null {
    const { variant = results.cases[0].variant } = subject;
    const values = at.map((point) => {
      const run = runs.get(keyOf(variant, point, repeat));
      return run?.valid ? measure(run, subject.measure, subject.flow, subject.hop) : null;
    });
    return values.includes(null) ? null : mean(values);
  }

  function estimateAt(at: readonly string[]): Estimate | null {
    const values = repeats.map((repeat) => {
      const own = valueOf(quantity, at, repeat);
      return quantity.over
        ? ratio(own, valueOf({ ...quantity, ...quantity.over }, at, repeat))
        : own;
    });
    return estimate(values);
  }

  if (quantity.across === 'mean') return [{ point: '', estimate: estimateAt(points) }];
  return points.map((point) => ({ point, estimate: estimateAt([point]) }));
}
