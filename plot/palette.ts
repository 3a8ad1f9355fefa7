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
  ...{ background: '#fff', ink: '#000', faint: '#555', grid: '#dfe2e8' },
  lines: ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'],
};

export const DARK: Palette = {
  ...{ background: '#16181c', ink: '#f0f0f0', faint: '#b8b8b8', grid: '#363a42' },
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

/** A line that moves is easier to follow without dashes, so it gets them only once the colours repeat. */
export function strokeOf(
  style: Line['style'],
  look: number,
  { ink, faint, lines }: Palette,
  isLive = false,
): { color: string; dashes: readonly number[] } {
  if (style === 'total') return { color: ink, dashes: [] };
  return style === 'threshold'
    ? { color: faint, dashes: THRESHOLD_DASHES[look % THRESHOLD_DASHES.length] }
    : {
        color: lines[look % lines.length],
        dashes: DASHES[isLive && look < lines.length ? 0 : look % DASHES.length],
      };
}
