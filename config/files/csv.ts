import { InputError } from '../../base/input-error.js';

const QUOTED = /^\s*"((?:[^"]|"")*)"\s*/;
const QUOTED_BETWEEN_TABS = /^ *"((?:[^"]|"")*)" */;

/** Tells whether a character is ASCII and can need neither trimming nor unquoting. */
const isPlain = (code: number): boolean => code > 0x22 && code < 0x7f;

/** Splits one line. A quoted field may hold the delimiter, and "" for a quote. */
export function splitCsvLine(line: string, delimiter: string): string[] {
  const fields: string[] = [];
  for (let start = 0; start <= line.length;) {
    let end = line.indexOf(delimiter, start);
    if (end < 0) end = line.length;
    let field = line.slice(start, end);
    const isBare =
      start === end || (isPlain(line.charCodeAt(start)) && isPlain(line.charCodeAt(end - 1)));
    if (!isBare && (field = field.trim()).startsWith('"')) {
      const quoted = (delimiter === '\t' ? QUOTED_BETWEEN_TABS : QUOTED).exec(line.slice(start));
      end = start + (quoted?.[0].length ?? 0);
      if (quoted === null || (end < line.length && line[end] !== delimiter)) {
        throw new InputError('a quoted field does not end here; keep each row on one line');
      }
      field = quoted[1].replaceAll('""', '"').trim();
    }
    fields.push(field);
    start = end + 1;
  }
  return fields;
}
