// The numbers in a table's cells.
import { InputError } from '../../base/input-error.js';

const NUMBER = /^[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const MISSING = /^(?:|-+|–|n\/?a|#n\/a|nan|null|none|\?)$/i;
/** In such a number, the point or comma may as well be a thousands separator. */
const DOUBTFUL = /^[1-9]\d{0,2}[.,]\d{3}$/;

export const isMissing = (cell: string): boolean => MISSING.test(cell);
export const isNumber = (cell: string): boolean => NUMBER.test(cell) && !cell.endsWith(',');

/** Returns NaN for what is no number. A comma is read as a decimal comma, which `DecimalMarks` checks. */
export function readNumber(cell: string): number {
  return isNumber(cell) ? Number(cell.replace(',', '.')) : NaN;
}

const ZERO = '0'.charCodeAt(0);
const POINT = '.'.charCodeAt(0);
const POWERS_OF_TEN = Float64Array.from({ length: 10 }, (_, power) => 10 ** power);

/**
 * Reads a plain decimal quickly, and returns it times 10^places. It returns -1 for any other text,
 * and for over six digits before the point or `places` after it.
 */
export function plainDecimal(text: string, places: number): number {
  let value = 0;
  let point = -1;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code >= ZERO && code <= ZERO + 9) value = 10 * value + code - ZERO;
    else if (code === POINT && point < 0) point = index;
    else return -1;
  }
  const whole = point < 0 ? text.length : point;
  const missing = point < 0 ? places : places - (text.length - point - 1);
  return whole === 0 || whole > 6 || missing < 0 ? -1 : value * POWERS_OF_TEN[missing];
}

/** Refuses a table in which 4,000 or 4.000 could be four or four thousand. */
export class DecimalMarks {
  private hasPoint = false;
  private hasComma = false;
  private hasDecimalComma = false;
  private doubtful?: string;

  /** The table is known to use decimal points, so a caller may skip `see` for further such numbers. */
  get arePoints(): boolean {
    return this.hasPoint && !this.hasComma;
  }

  see(cell: string): void {
    const hasComma = cell.includes(',');
    if (!hasComma && (this.arePoints || !cell.includes('.'))) return;
    const isDoubtful = DOUBTFUL.test(cell);
    if (isDoubtful) this.doubtful ??= cell;
    if (hasComma) this.hasComma = true;
    else this.hasPoint = true;
    this.hasDecimalComma ||= hasComma && !isDoubtful;
    if (this.hasPoint && this.hasComma) this.refuseDoubt(isDoubtful ? cell : this.doubtful);
  }

  /** Call this after the last row, since any row may show which mark the table uses. */
  finish(): void {
    if (this.hasComma && !this.hasDecimalComma) this.refuseDoubt(this.doubtful);
  }

  private refuseDoubt(cell: string | undefined): void {
    if (cell === undefined) return;
    throw new InputError(
      `"${cell}" could be ${readNumber(cell)} or ${cell.replace(/[.,]/, '')}; use decimal points throughout, and no thousands separator`,
    );
  }
}
