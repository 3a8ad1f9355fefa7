// Works out the quantities that a scenario's `paper` names, and checks its claims.
import { pointKey } from './case-names.js';
import type { Claim, NamedCase, Quantity, Results } from './format.js';
import { distinct } from './lists.js';
import { measure } from './measures.js';
import { estimate, mean, ratio, type Estimate } from './statistics.js';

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

/** A ratio or a mean is taken within each repeat, which counts only if the runs that it needs are valid. */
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
      return run?.valid ? measure(run, subject.measure, subject) : null;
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

interface ClaimCheck {
  readonly verdict: 'reproduced' | 'not reproduced' | 'not measured';
  /** The confidence intervals would allow the other verdict. */
  readonly withinNoise: boolean;
  readonly values: readonly PointEstimate[];
}

/** A claim is reproduced if its mean is within the bounds at every point. */
export function checkClaim(results: Results, claim: Claim): ClaimCheck {
  const { above = -Infinity, below = Infinity } = claim;
  const values = evaluate(results, claim);
  const measured = values.flatMap(({ estimate }) => estimate ?? []);
  // A slack of 1 gives the claim the benefit of the whole confidence interval, and -1 denies it.
  const holds = (slack: number) => (each: Estimate) => {
    const margin = slack * (each.ci95 ?? 0);
    return each.mean + margin > above && each.mean - margin < below;
  };
  if (!measured.every(holds(0))) {
    return { verdict: 'not reproduced', withinNoise: measured.every(holds(1)), values };
  }
  if (measured.length < values.length)
    return { verdict: 'not measured', withinNoise: false, values };
  return { verdict: 'reproduced', withinNoise: !measured.every(holds(-1)), values };
}
