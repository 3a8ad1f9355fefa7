import type { Line } from './chart.js';

export interface Palette {
  readonly background: string;
  readonly ink: string;
  readonly faint: string;
  readonly grid: string;
  readonly lines: readonly string[];
}

/** Okabe and Ito's colours, which colour-blind readers can tell apart. Ink is for totals. */
export const LIGHT: Palette = {
  background: '#fff',
  ink: '#000',
  faint: '#555',
  grid: '#dfe2e8',
  lines: ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'],
};

export const DARK: Palette = {
  background: '#16181c',
  ink: '#f0f0f0',
  faint: '#b8b8b8',
  grid: '#363a42',
  lines: ['#56b4e9', '#ff8a3d', '#2fd0a0', '#eb9cc8', '#f0e442', '#9d9dff'],
};

/** For grey print. The list's length shares no factor with the colours', so looks seldom repeat. */
const DASHES = [[], [7, 3], [2, 2], [8, 2, 2, 2], [4, 4]];
const THRESHOLD_DASHES = [
  [2, 3],
  [6, 3],
  [12, 4],
  [7, 3, 2, 3],
  [2, 7],
];

type Look = Pick<Line, 'style' | 'look' | 'isQuoted'>;

/** In a box of 8 by 8: a circle, a square, a triangle and a diamond, which also come hollow. */
const PLAIN_SHAPES = [
  'M0 4A4 4 0 0 0 8 4A4 4 0 0 0 0 4Z',
  'M0 0H8V8H0Z',
  'M4 0L8 8H0Z',
  'M4 0L8 4L4 8L0 4Z',
];
const SHAPES = [
  ...PLAIN_SHAPES,
  ...PLAIN_SHAPES,
  // A plus, a cross, and triangles that point down, left and right.
  'M3 0H5V3H8V5H5V8H3V5H0V3H3Z',
  'M0 1L1 0L4 3L7 0L8 1L5 4L8 7L7 8L4 5L1 8L0 7L3 4Z',
  'M0 0H8L4 8Z',
  'M8 0V8L0 4Z',
  'M0 0V8L8 4Z',
];

export function markerOf({ look = 0, isQuoted = false }: Look): {
  path: string;
  isHollow: boolean;
} {
  const place = look % SHAPES.length;
  return { path: SHAPES[place], isHollow: isQuoted || SHAPES.indexOf(SHAPES[place]) < place };
}

/** A line that moves is easier to follow without dashes, so it gets them only once the colours repeat. */
export function strokeOf(
  { style, look = 0, isQuoted }: Look,
  { ink, faint, lines }: Palette,
  isLive = false,
): { color: string; dashes: readonly number[] } {
  if (style === 'total') return { color: ink, dashes: [] };
  if (isQuoted) return { color: lines[look % lines.length], dashes: [1, 3] };
  return style === 'threshold'
    ? { color: faint, dashes: THRESHOLD_DASHES[look % THRESHOLD_DASHES.length] }
    : {
        color: lines[look % lines.length],
        dashes: DASHES[isLive && look < lines.length ? 0 : look % DASHES.length],
      };
}
