// A table in JSON: a list of rows, an object of columns, or what iperf3 or irtt wrote.
import { InputError } from '../../../base/input-error.js';
import { isMapping } from '../../mapping.js';
import { SAMPLE_LINES } from '../../tables/layout.js';
import { tableOfRecords, type Table, type Text } from '../table.js';
import { readIperf3 } from './iperf.js';
import { readIrtt } from './probes.js';

/** This bounds memory, since each value takes tens of bytes once it is parsed. */
const MAX_VALUES = 30e6;
const MAX_COLUMNS = 100;

function parseJson({ file, sample, pieces }: Text): unknown {
  const start = sample.join('').trimStart();
  if (!/^[[{]/.test(start)) return undefined;
  let [text, values] = ['', 0];
  for (const piece of pieces()) {
    values += piece.match(/[,[{]/g)?.length ?? 0;
    text += piece;
  }
  if (values > MAX_VALUES) {
    throw new InputError(`${file}: it has over ${MAX_VALUES} values; use a shorter recording`);
  }
  try {
    // Python writes NaN, which is no JSON.
    text = text.replace(/\bNaN\b/g, 'null');
    // One object on each line is a list too.
    const isByLine = sample.filter((line) => /^\{.*\}\s*$/.test(line)).length > 1;
    return JSON.parse(isByLine ? `[${text.trim().replace(/\s*\n\s*/g, ',')}]` : text);
  } catch (error) {
    // A title may begin with a bracket.
    if (!/^(\{\s*"|\[\s*[[{])/.test(start)) return undefined;
    throw new InputError(
      `${file}: it is not valid JSON (${(error as Error).message.slice(0, 100)}); mend it, and keep one recording to a file`,
    );
  }
}

export function readJson(text: Text): Table | undefined {
  const { file } = text;
  const json = parseJson(text);
  if (json === undefined) return undefined;
  const ofTool = readIperf3(file, json) ?? readIrtt(file, json);
  if (ofTool !== undefined) return ofTool;
  if (Array.isArray(json)) return readList(file, json);

  const lists = Object.entries(isMapping(json) ? json : {}).filter(
    (entry): entry is [string, unknown[]] => Array.isArray(entry[1]),
  );
  const [names, columns] = [lists.map(([name]) => name), lists.map(([, list]) => list)];
  if (columns.length === 1 && typeof columns[0][0] === 'object') return readList(file, columns[0]);
  const isEven = columns.every(({ length }) => length === columns[0].length);
  if (columns.length > 0 && columns.length <= MAX_COLUMNS && isEven) {
    return tableOfRecords(file, names, columns[0], (_, row) => columns.map((list) => list[row]));
  }
  throw new InputError(
    `${file}: it holds no one table; make it a list of rows, or an object of lists of one length`,
  );
}

function readList(file: string, rows: readonly unknown[]): Table {
  if (!isMapping(rows[0])) {
    return tableOfRecords(file, [], rows, (row) => [row].flat().slice(0, MAX_COLUMNS));
  }
  const keys = rows
    .slice(0, SAMPLE_LINES)
    .flatMap((row) => (isMapping(row) ? Object.keys(row) : []));
  const names = [...new Set(keys)].slice(0, MAX_COLUMNS);
  return tableOfRecords(file, names, rows, (row) =>
    names.map((name) => (isMapping(row) ? row[name] : undefined)),
  );
}
