// Fitting names into a plot. ECharts would do it, but not tell how much room they took.

export const LETTER_PIXELS = 6.5;
export const MAX_NAME_LETTERS = 60;

/** Cuts out the middle, since names tend to differ at their ends. */
export function shorten(text: string, most = MAX_NAME_LETTERS): string {
  const letters = Array.from(text.replace(/[\p{Cc}\ufffe\uffff]/gu, ' '));
  if (letters.length > most) letters.splice(most / 2, letters.length - most + 1, '…');
  return letters.join('');
}

/** Each name with its short form. No two of those are the same. */
export function shortNames(names: readonly string[], most = MAX_NAME_LETTERS): Map<string, string> {
  const shorts = new Map<string, string>();
  for (const name of new Set(names)) {
    const short = shorten(name, most);
    shorts.set(
      name,
      [...shorts.values()].includes(short) ? `${short} (${shorts.size + 1})` : short,
    );
  }
  return shorts;
}

/** Breaks after a space or a hyphen. A longer word than `letters` gets a line to itself. */
export function wrap(text: string, letters: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(/(?<= |\p{L}-)/u)) {
    const longer = (lines.at(-1) ?? '') + word;
    if (lines.length > 0 && longer.trimEnd().length <= letters) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines.map((line) => line.trimEnd());
}

export interface CategoryLabels {
  readonly texts: readonly string[];
  readonly isSlanted: boolean;
  readonly heightPixels: number;
}

const LINE_PIXELS = 13;
const MAX_LINES = 4;
const SLANTED_LETTERS = 20;

/** Whole and upright if they fit, or else slanted. */
export function categoryLabels(names: readonly string[], plotPixels: number): CategoryLabels {
  const roomPixels = plotPixels / names.length;
  const letters = Math.floor(roomPixels / LETTER_PIXELS);
  const upright = [...shortNames(names).values()].map((name) => wrap(name, letters));
  const isSlanted = upright.some(
    (lines) => lines.length > MAX_LINES || lines.some(({ length }) => length > letters),
  );
  const slantedLines = roomPixels > 3 * LINE_PIXELS ? 2 : 1;
  const slant = (name: string): string[] => {
    const [first, ...rest] = slantedLines > 1 ? wrap(name, SLANTED_LETTERS) : [name];
    return rest.length > 0 ? [first, name.slice(first.length).trim()] : [first];
  };
  const all = isSlanted
    ? [...shortNames(names, 10 + 14 * slantedLines).values()].map(slant)
    : upright;
  const most = (measure: (lines: string[]) => number): number => Math.max(1, ...all.map(measure));
  const heightPixels = LINE_PIXELS * most(({ length }) => length);
  const lengthPixels =
    LETTER_PIXELS * most((lines) => Math.max(...lines.map(({ length }) => length)));
  return {
    texts: all.map((lines) => lines.join('\n')),
    isSlanted,
    heightPixels: Math.round(
      isSlanted ? (heightPixels + lengthPixels) * Math.SQRT1_2 : heightPixels,
    ),
  };
}

/** Each row is a legend of its own. */
export function legendRows(names: readonly string[], widthPixels: number): string[][] {
  const rows: string[][] = [];
  let room = 0;
  for (const name of names) {
    const width = LETTER_PIXELS * name.length + 54;
    if (width > room) {
      rows.push([]);
      room = widthPixels;
    }
    rows[rows.length - 1].push(name);
    room -= width;
  }
  return rows;
}
