// What is compared, and how closely it must agree.
import { FLOWS, type Fate } from './traffic.js';

export type Figures = Record<string, number>;

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const mean = (values: number[]) => sum(values) / values.length;
const bytesOf = (fates: readonly Fate[]) => sum(fates.map(({ flow }) => FLOWS[flow].bytes));
const delaysMs = (sent: readonly Fate[]) =>
  sent.map(({ delaySeconds = NaN }) => 1000 * delaySeconds);

export function figuresOf(fates: readonly Fate[]): Figures {
  const sent = fates.filter(({ delaySeconds }) => delaySeconds !== undefined);
  const delays = delaysMs(sent).sort((a, b) => a - b);
  const figures: Figures = {
    'drops, %': 100 * (1 - sent.length / fates.length),
    'mean delay, ms': mean(delays),
    'p95 delay, ms': delays[Math.floor(0.95 * delays.length)],
  };
  FLOWS.forEach(({ name }, index) => {
    const own = sent.filter(({ flow }) => flow === index);
    figures[`${name} delay, ms`] = mean(delaysMs(own));
    figures[`${name} share, %`] = (100 * bytesOf(own)) / bytesOf(sent);
  });
  return figures;
}

export function meanFigures(runs: readonly Figures[]): Figures {
  const names = Object.keys(runs[0]);
  return Object.fromEntries(names.map((name) => [name, mean(runs.map((run) => run[name]))]));
}

/** One rule for every discipline. If a figure breaks it, find the cause and leave the rule alone. */
function toleranceOf(name: string, linux: number) {
  // Shares follow mostly from what was offered, so they are held more tightly.
  return (name.includes('share') ? 0.01 : 0.05) * linux;
}

/** Each figure's distance from Linux's, in tolerances, with the furthest first. */
export function distances(linux: Figures, ours: Figures) {
  return Object.keys(linux)
    .map((name) => ({
      name,
      linux: linux[name],
      aqmd: ours[name],
      tolerances: Math.abs(ours[name] - linux[name]) / toleranceOf(name, linux[name]),
    }))
    .sort((a, b) => b.tolerances - a.tolerances);
}

export const disagreements = (linux: Figures, ours: Figures, allowedTolerances = 1) =>
  distances(linux, ours).filter(({ tolerances }) => !(tolerances <= allowedTolerances));

/** A row for Linux and for each rival, with the rival's furthest figure. */
export function tabulate(linux: Figures, rivals: Record<string, Figures>) {
  const cells = (figures: Figures) => Object.values(figures).map((value) => value.toFixed(2));
  const rows = Object.entries(rivals).map(([label, figures]) => {
    const [{ name, tolerances }] = distances(linux, figures);
    return [label, ...cells(figures), `${tolerances.toFixed(2)} (${name})`];
  });
  const header = ['', ...Object.keys(linux), 'furthest, in tolerances'];
  return [header, ['Linux', ...cells(linux)], ...rows].map((row) => row.join(' | ')).join('\n');
}
