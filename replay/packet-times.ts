import { InputError, quote } from '../base/input-error.js';
import { DecimalMarks } from '../config/tables/cells.js';
import { DateReader, nanosecondsOf } from '../config/tables/dates.js';

const SECONDS = /^\+?(?=\.?\d)(\d*)(?:[.,](\d*))?(?:e([-+]?\d\d?))?$/i;
const MAX_SECONDS = 1e11;

/** Reads a table's column of times: seconds, or dates. */
export class PacketTimes {
  /** The last cell's time is in two parts, since a double cannot hold a date to the nanosecond. */
  seconds = 0;
  nanoseconds = 0;
  readonly marks = new DecimalMarks();
  /** Undefined until the first cell. */
  areDates?: boolean;
  private readonly dates = new DateReader();

  /** `fix` says what to do about a cell that is no time. */
  constructor(private readonly fix: string) {}

  read(cell: string): void {
    const number = SECONDS.exec(cell);
    this.areDates ??= number === null;
    const isRead = this.areDates ? this.readDate(cell) : this.readSeconds(number);
    if (!isRead) throw new InputError(`time: ${quote(cell)} will not do; ${this.fix}`);
  }

  private readDate(cell: string): boolean {
    if (!this.dates.read(cell)) return false;
    this.seconds = this.dates.seconds;
    this.nanoseconds = this.dates.nanoseconds;
    return true;
  }

  private readSeconds(parts: RegExpExecArray | null): boolean {
    if (parts === null) return false;
    this.marks.see(parts[0]);
    let [whole, fraction] = [parts[1], parts.at(2) ?? ''];
    if (parts.at(3) !== undefined) {
      const point = whole.length + Number(parts[3]);
      const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
      [whole, fraction] = [digits.slice(0, Math.max(0, point)), digits.slice(Math.max(0, point))];
    }
    // A program may print 0.3 as 0.29999999999999999.
    const nanoseconds = nanosecondsOf(fraction) + (fraction.charAt(9) >= '5' ? 1 : 0);
    this.seconds = Number(whole) + (nanoseconds === 1e9 ? 1 : 0);
    this.nanoseconds = nanoseconds % 1e9;
    return this.seconds < MAX_SECONDS;
  }
}
