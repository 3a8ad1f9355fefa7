// Which of a plot's series are drawn, and how they are read so that the parts add up to the whole.
import { COUNT_UNIT, OTHER_FLOWS, PLOTS, RATE_UNIT, steady, summarise } from './history.js';
import type { Series, Summary } from './history.js';

const MAX_NAMED_FLOWS = 12;
/** A flow that has sent less than this share of the largest one's bytes, such as ARP, gets no line. */
const LEAST_SHARE = 1 / 2000;

export interface Shown {
  readonly series: Series;
  read(fromMs: number, toMs: number): Summary | undefined;
}

function amountOf(series: Series, fromMs: number, toMs: number): number {
  const { mean = 0, weight = 0 } = summarise(series, fromMs, toMs) ?? {};
  return mean * weight;
}

/** Those that are sending at the end of the view, and then those that have sent most. */
function chooseFlows(parts: readonly Series[], fromMs: number, toMs: number): Series[] {
  const ranked = parts
    .map((series) => ({
      series,
      amount: amountOf(series, fromMs, toMs),
      isSending: Number(amountOf(series, toMs - 1000, toMs) > 0),
    }))
    .sort((a, b) => b.amount - a.amount);
  return ranked
    .filter(
      ({ series, amount }) =>
        series.name !== OTHER_FLOWS && amount > LEAST_SHARE * ranked[0].amount,
    )
    .sort((a, b) => b.isSending - a.isSending)
    .slice(0, MAX_NAMED_FLOWS)
    .map(({ series }) => series);
}

export function chooseSeries(all: readonly Series[], fromMs: number, toMs: number): Shown[] {
  const [{ plot, unit }] = all;
  const parts = [COUNT_UNIT, RATE_UNIT].includes(unit)
    ? all.filter(({ role }) => role === 'part')
    : [];
  const named = plot === PLOTS.rate ? chooseFlows(parts, fromMs, toMs) : parts;
  const unnamed = parts.filter((each) => !named.includes(each));
  // A part may begin within an interval, and its rate is still over all the time that was sampled.
  const [longest] = parts.toSorted((a, b) => b.cells.length - a.cells.length);
  const rateOf =
    (some: readonly Series[]): Shown['read'] =>
    (from, to) => {
      const found = some.flatMap((each) => summarise(each, from, to) ?? []);
      const sampled = summarise(longest, from, to)?.weight ?? 0;
      const seconds = Math.max(sampled, ...found.map(({ weight }) => weight));
      if (seconds === 0 || (found.length === 0 && unit === RATE_UNIT)) return undefined;
      return steady(
        found.reduce((sum, { mean, weight }) => sum + mean * weight, 0) / seconds,
        seconds,
      );
    };
  return all.flatMap((series): Shown[] => {
    if (!parts.includes(series))
      return [{ series, read: (from, to) => summarise(series, from, to) }];
    if (named.includes(series)) return [{ series, read: rateOf([series]) }];
    const isRest =
      series.name === OTHER_FLOWS && unnamed.some((each) => amountOf(each, fromMs, toMs) > 0);
    return isRest ? [{ series, read: rateOf(unnamed) }] : [];
  });
}
