// What a plot shows. chart-option.ts says how it looks.

/** A y of NaN breaks the line. */
export type Point = readonly [x: number, y: number];

/** The least and the most that a quantity can be. */
export type Bounds = readonly [floor: number, ceiling: number];

export type Range = readonly [from: number, to: number];

export interface Line {
  /** Lines of one name share their look and an entry in the legend. */
  readonly name: string;
  /** Tells lines of one name apart in the CSV. */
  readonly ownName?: string;
  readonly points: readonly Point[];
  /** `marks` joins its points and `dots` does not. `missing` shows on the x axis where there is no y. */
  readonly style?: 'line' | 'total' | 'threshold' | 'marks' | 'dots' | 'missing';
  /** Its values are quoted from a paper, and were not measured. */
  readonly isQuoted?: boolean;
  /** Segments through the points, for confidence intervals. */
  readonly bars?: readonly (readonly [Point, Point])[];
  /** For each point, the lowest and highest of the values that it stands for. */
  readonly band?: readonly (readonly [low: number, high: number])[];
  /** Picks the colour, dashes and marker, to keep them from plot to plot. Default: its place. */
  readonly look?: number;
}

export interface LegendEntry extends Pick<Line, 'name' | 'style' | 'look' | 'isQuoted'> {
  readonly key: string;
  /** On the live page, the series' latest values. */
  readonly figures?: string;
}

export interface Chart {
  readonly title: string;
  /** One line, below the plot. */
  readonly caption: string;
  readonly xLabel: string;
  readonly yLabel: string;
  readonly lines: readonly Line[];
  /** With these, x is a position in the list. */
  readonly categories?: readonly string[];
  /** Where the x axis has its labels, in place of round numbers. */
  readonly xTicks?: readonly number[];
  /** The axis shows exactly this. */
  readonly xRange?: Range;
  readonly yRange?: Range;
  readonly hasZeroLine?: boolean;
  /** Vertical lines, each with a label. */
  readonly events?: readonly (readonly [x: number, text: string])[];
  /** The axis reaches at least this far. */
  readonly xMax?: number;
  readonly yMax?: number;
  /** The y axis reaches no further, whatever the lines do. */
  readonly isCutAtYMax?: boolean;
  /** The axis stops here, and cuts off a confidence interval that goes further. */
  readonly xBounds?: Bounds;
  readonly yBounds?: Bounds;
  readonly isLogX?: boolean;
  readonly isLogY?: boolean;
  /** Lets the y axis start above 0. */
  readonly isZoomed?: boolean;
  /** Set if x is a run's time. */
  readonly warmupSeconds?: number;
}

export const NOT_NEGATIVE: Bounds = [0, Infinity];
export const PERCENT: Bounds = [0, 100];

/** To six digits, since floating-point noise would double the page's size. */
export const rounded = (value: number): number => Number(value.toPrecision(6));

/** Unlike Math.max, it takes any number of values, and passes over NaN. */
export const highest = (values: readonly number[]): number =>
  values.reduce((most, value) => (value > most ? value : most), -Infinity);

export const lowest = (values: readonly number[]): number =>
  -highest(values.map((value) => -value));

/** Whether a linear axis would crowd the small values into a corner. */
export function spansDecades(values: readonly number[]): boolean {
  return lowest(values) > 0 && highest(values) >= 50 * lowest(values);
}

/** Every x (axis 0) or y (axis 1) of the lines, with the ends of their bars and bands. */
export function valuesOn(axis: 0 | 1, lines: readonly Line[]): number[] {
  return lines.flatMap(({ points, bars = [], band = [] }) => [
    ...[...points, ...bars.flat()].map((point) => point[axis]),
    ...(axis === 1 ? band.flat() : []),
  ]);
}
