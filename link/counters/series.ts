import type { ClassDelay } from './class-counters.js';
import { Envelope } from './envelope.js';

/** Describes one gauge or counter of a discipline or class. A counter's name ends in `_total`. */
export interface SeriesLabel {
  readonly family: 'discipline' | 'class';
  readonly name: string;
  readonly help: string;
  readonly labels: Readonly<Record<string, string>>;
}

/** The gauges and counters that depend on which disciplines are running. */
export class SeriesList {
  readonly labels: SeriesLabel[] = [];
  readonly cells: Envelope[] = [];
  readonly delays: ClassDelay[] = [];

  /** The counters of a class that outlives a change go on from where they were. */
  continueFrom(earlier: SeriesList): void {
    this.labels.forEach(({ family, name, labels }, index) => {
      const before = earlier.labels.findIndex(
        (each) =>
          each.family === family && each.name === name && each.labels.class === labels.class,
      );
      const isCounter = family === 'class' && name.endsWith('_total');
      if (isCounter && before >= 0) this.cells[index].value = earlier.cells[before].value;
    });
    for (const { name, cells } of this.delays) {
      cells.set(earlier.delays.find((each) => each.name === name)?.cells ?? []);
    }
  }

  add<Name extends string>(
    family: SeriesLabel['family'],
    helps: Readonly<Record<Name, string>>,
    labels: SeriesLabel['labels'],
  ): Record<Name, Envelope> {
    const entries = Object.entries<string>(helps).map(([name, help]) => {
      const cell = new Envelope();
      if (family === 'class') cell.value = 0;
      this.labels.push({ family, name, help, labels });
      this.cells.push(cell);
      return [name, cell];
    });
    return Object.fromEntries(entries) as Record<Name, Envelope>;
  }
}

type Values = Record<string, number>;

/** For JSON: the top discipline's values by name, and each class's under the class's name. */
export function groupSeries(series: readonly (SeriesLabel & { readonly value: number })[]): {
  discipline: Values;
  classes: Record<string, Values>;
} {
  const of = (className?: string): Values =>
    Object.fromEntries(
      series.filter(({ labels }) => labels.class === className).map((s) => [s.name, s.value]),
    );
  const names = new Set(series.flatMap(({ labels }) => labels.class ?? []));
  return { discipline: of(), classes: Object.fromEntries([...names].map((n) => [n, of(n)])) };
}
