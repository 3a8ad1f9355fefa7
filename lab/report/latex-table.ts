// A table for a paper, in LaTeX that needs no package.
import { wrap } from '../../plot/text-layout.js';
import { sum } from '../results/statistics.js';
import type { Table } from '../results/tables.js';

/** The narrowest usual `table*` is that of the article class, and IEEE's and ACM's are wider. */
const PAGE_POINTS = 469;
const GAP_POINTS = 6;
const LEAST_NAME_POINTS = 90;
const HEADING_LETTERS = 11;
/** Each size, with the width of a digit in it. */
const SIZES = [
  ['normalsize', 5],
  ['small', 4.63],
  ['footnotesize', 4.25],
  ['scriptsize', 3.99],
] as const;

const SIGNS: Readonly<Record<string, string>> = {
  '\\': '\\textbackslash{}',
  '~': '\\textasciitilde{}',
  '^': '\\textasciicircum{}',
  '<': '\\textless{}',
  '>': '\\textgreater{}',
  '|': '\\textbar{}',
  '"': '\\texttt{"}',
  '`': '\\textasciigrave{}',
  // At the start of a row, these would be taken for an argument of the \\ before it.
  '[': '{[}',
  ']': '{]}',
  '*': '{*}',
  '–': '--',
  ...Object.fromEntries([...'&%$#_{}'].map((sign) => [sign, `\\${sign}`])),
  ...Object.fromEntries(
    '±pm ×times ÷div ≤leq ≥geq →to αalpha βbeta γgamma δdelta λlambda μmu ρrho σsigma τtau'
      .split(' ')
      .map((entry) => [entry[0], `$\\${entry.slice(1)}$`]),
  ),
};

export const oneLine = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');

const latexText = (text: string): string =>
  oneLine(text).replace(/[^\d\sa-z]/giu, (sign, at: number, whole: string) =>
    sign === '-' && whole[at + 1] === '-' ? '-{}' : (SIGNS[sign] ?? sign),
  );

/** An estimate in digits' widths, which errs on the wide side. */
function widthOf(text: string): number {
  const count = (signs: RegExp): number => text.match(signs)?.length ?? 0;
  return (
    text.length +
    0.15 * count(/[a-z]/g) +
    0.7 * count(/[^\da-ln-vx-z .,]/g) -
    0.3 * count(/[ .,fijlt]/g)
  );
}

const headingLines = (heading: string): string[] => wrap(oneLine(heading), HEADING_LETTERS);

interface Column {
  readonly index: number;
  readonly points: number;
}

function tabular({ header, rows, firstNumber }: Table, columns: readonly Column[]): string {
  const widthOfAll = (some: readonly Column[]): number =>
    sum(some.map(({ points }) => points + GAP_POINTS));
  const names = columns.filter(({ index }) => index < firstNumber);
  const room = PAGE_POINTS - widthOfAll(columns.slice(names.length));
  const mostPoints =
    widthOfAll(names) <= room ? Infinity : Math.floor(room / names.length - GAP_POINTS);
  const formats = columns.map(({ index, points }) =>
    index >= firstNumber ? 'r' : points > mostPoints ? `p{${mostPoints}pt}` : 'l',
  );
  const line = (cellOf: (index: number, at: number) => string): string =>
    `${columns.map(({ index }, at) => cellOf(index, at)).join(' & ')} \\\\`;
  const stacked = (index: number): string =>
    `\\shortstack[${index < firstNumber ? 'l' : 'r'}]{\\strut ${headingLines(header[index]).map(latexText).join('\\\\')}}`;
  const body = rows.map((row) =>
    line((index, at) =>
      formats[at].startsWith('p')
        ? `\\raggedright ${latexText(row[index])}`
        : latexText(row[index]),
    ),
  );
  return [
    `\\begin{tabular}{${formats.join('')}}`,
    '\\hline',
    line(stacked),
    '\\hline',
    ...body,
    '\\hline',
    '\\end{tabular}',
  ].join('\n');
}

/** Splits the table into as few parts as fit the page. Each part repeats the columns of names. */
function partsOf(
  { header, rows, firstNumber }: Table,
  digitPoints: number,
  mayWrap: boolean,
): Column[][] {
  const columns = header.map((heading, index) => {
    const texts = [...headingLines(heading), ...rows.map((row) => row[index])];
    return { index, points: digitPoints * Math.max(...texts.map(widthOf)) };
  });
  const names = columns.slice(0, firstNumber);
  const forNames = sum(
    names.map(
      ({ points }) => GAP_POINTS + (mayWrap ? Math.min(points, LEAST_NAME_POINTS) : points),
    ),
  );
  const parts: Column[][] = [];
  let room = 0;
  for (const column of columns.slice(firstNumber)) {
    if (column.points + GAP_POINTS > room) {
      parts.push([...names]);
      room = PAGE_POINTS - forNames;
    }
    parts[parts.length - 1].push(column);
    room -= column.points + GAP_POINTS;
  }
  return room < 0 && !mayWrap ? [] : parts;
}

/** It takes the largest type that fits. Failing that, long names wrap, and at last the table is split. */
export function latexTable(spaced: Table): string {
  const table = {
    ...spaced,
    rows: spaced.rows.map((row) => row.map((cell) => cell.replaceAll(' ± ', '±'))),
  };
  const choices = [false, true].flatMap((mayWrap) =>
    SIZES.map(([size, digitPoints]) => ({ size, parts: partsOf(table, digitPoints, mayWrap) })),
  );
  const { size, parts } =
    choices.find((each) => each.parts.length === 1) ?? choices[choices.length - 1];
  const tabulars = parts.map((columns) => tabular(table, columns));
  return `{\\${size}\\setlength{\\tabcolsep}{${GAP_POINTS / 2}pt}\\noindent\n${tabulars.join('\\par\\medskip\\noindent\n')}\\par}\n`;
}
