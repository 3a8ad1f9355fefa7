// A file of sizes and their cumulative shares, as data-centre papers publish their workloads.
import { InputError, quote } from '../../../base/input-error.js';
import { readTextFile } from '../../../config/files/text-file.js';

const MAX_MEGABYTES = 1;
/** They travel to the hosts in a command line, in which one word may have 128 kB. */
const MAX_POINTS = 2000;
/** Published files round their last share. */
const ROUNDING = 1e-4;
const FORM = 'each line needs a size in bytes and a cumulative share, such as "4000 0.5"';
const OTHER_UNIT =
  /(?<![a-z])([kmg]i?b(ytes?|its?)?|(kilo|mega)bytes?|bits|packets|pkts)(?![a-z])/i;

/** `share` of the transfers have at most `bytes`. */
export type CdfPoint = readonly [bytes: number, share: number];

/** With semicolons or tabs between the fields, a comma can only be a decimal mark. */
function fieldsOf(line: string): string[] {
  const separator = [/;/, /\t/].find((each) => each.test(line));
  const fields = line.split(separator ?? /\s*,\s*|\s+(?!%)/);
  return fields.map((field) => field.replaceAll('"', '').trim()).filter((field) => field !== '');
}

function parsePoint(fields: readonly string[]): CdfPoint {
  if (fields.length !== 2)
    throw new InputError(
      `it has ${fields.length} ${fields.length === 1 ? 'value' : 'values'}, but ${FORM}`,
    );
  const [size, share] = fields;
  if (share.includes(',') && size.includes('.')) {
    throw new InputError(`the point in ${quote(size)} may group thousands; write digits alone`);
  }
  const texts = [size.replace(/,(?!\d{3}$)/, '.'), share.replace(',', '.').replace(/\s*%$/, '')];
  const wrong = texts.findIndex((text) => !/^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text));
  if (wrong >= 0) throw new InputError(`${quote(fields[wrong])} is no plain number; ${FORM}`);
  return [Number(texts[0]), Number(texts[1])];
}

/** The shares come back as fractions, of which the last is 1. */
export function readCdf(path: string, maxBytes: number): CdfPoint[] {
  const points: CdfPoint[] = [];
  const readLine = (line: string): void => {
    const fields = fieldsOf(line.replace(/#.*/, '').trim());
    if (fields.length === 0 && points.length > 0) return;
    const words = fields.filter((field) => !/^[-+.]?\p{N}/u.test(field));
    if (points.length === 0 && (fields.length === 0 || words.length > fields.length / 2)) {
      const unit = OTHER_UNIT.exec(line.replace(/(?<=[a-z])(?=[A-Z])/, ' '))?.[0];
      if (unit === undefined) return;
      throw new InputError(`this heading says ${quote(unit)}; give the sizes in bytes`);
    }
    const [bytes, share] = parsePoint(fields);
    const [lastBytes, lastShare] = points.at(-1) ?? [0, 0];
    if (bytes < lastBytes) throw new InputError('the size falls here; sort the lines by size');
    if (share < lastShare) throw new InputError('the share falls here; make the shares cumulative');
    if (bytes > maxBytes) throw new InputError(`the size is over ${maxBytes} bytes; lower it`);
    if (points.push([bytes, share]) <= MAX_POINTS) return;
    throw new InputError(`there are over ${MAX_POINTS} points; keep fewer`);
  };
  for (const [index, line] of readTextFile(path, MAX_MEGABYTES).split('\n').entries()) {
    try {
      readLine(line);
    } catch (error) {
      throw new InputError(`${path}:${index + 1}: ${(error as Error).message}`);
    }
  }
  const [largest, whole] = points.at(-1) ?? [0, 0];
  if (largest < 1) throw new InputError(`${path}: it has no size of a byte or more; ${FORM}`);
  if (![1, 100].some((end) => Math.abs(whole / end - 1) <= ROUNDING)) {
    throw new InputError(`${path}: the last share is ${whole}, and must be 1 or 100; ${FORM}`);
  }
  return points.map(([bytes, share]) => [bytes, share / whole]);
}
