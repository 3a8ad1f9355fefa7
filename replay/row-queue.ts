import { InputError } from '../base/input-error.js';
import type { DropReason } from '../link/counters/drops.js';
import { MAX_PACKETS } from '../link/packet-store.js';
import { RowFile } from './row-file.js';
import { DROPPED, Row, RowPrinter, WAITING } from './row-printer.js';

const ROW_NUMBER_MASK = 2 ** 30 - 1;
const ROWS_IN_MEMORY = 1 << 17;

/** A row that was still waiting when those around it went to the file. */
interface Gap {
  readonly row: Row;
  readonly atBytes: number;
}

/**
 * Puts replay's rows in order of arrival. A row waits until its packet and all earlier ones are sent
 * or dropped. Behind a starved packet, the finished rows move to a file, so that memory stays
 * bounded.
 */
export class RowQueue {
  /** A ring, whose length is a power of two. */
  private rows = [new Row()];
  private firstNumber = 0;
  private length = 0;
  private readonly printer: RowPrinter;
  /** Finished rows from before the ring are in this file, and unfinished ones in `gaps`. */
  private file?: RowFile;
  private readonly gaps = new Map<number, Gap>();

  constructor(
    printsReasons: boolean,
    private readonly rowsInMemory = ROWS_IN_MEMORY,
  ) {
    this.printer = new RowPrinter(printsReasons);
  }

  /** Returns the row's number. */
  add(time: string, timeNs: number, flow: string, bytes: number): number {
    if (this.length === this.rows.length) this.makeRoom();
    const number = (this.firstNumber + this.length++) & ROW_NUMBER_MASK;
    const row = this.inRing(number);
    row.time = time;
    row.timeNs = timeNs;
    row.flow = flow;
    row.bytes = bytes;
    row.waitedNs = WAITING;
    return number;
  }

  copy(number: number): number {
    const { time, timeNs, flow, bytes } = this.at(number);
    return this.add(time, timeNs, flow, bytes);
  }

  sent(number: number, isMarked: boolean, waitedNs: number): void {
    this.at(number).isMarked = isMarked;
    this.at(number).waitedNs = waitedNs;
  }

  dropped(number: number, reason: DropReason): void {
    this.at(number).reason = reason;
    this.at(number).waitedNs = DROPPED;
  }

  /** With `isEnd`, rows whose packets are still inside are printed as unsent. */
  *takeFinished(isEnd = false): Generator<string, void> {
    const { file, gaps, printer } = this;
    if (file !== undefined) {
      for (const [number, { row, atBytes }] of gaps) {
        yield* file.readUpTo(atBytes);
        if (row.waitedNs === WAITING && !isEnd) {
          yield '';
          return;
        }
        gaps.delete(number);
        printer.print(row);
        yield printer.take().toString();
      }
      yield* file.readUpTo(file.writtenBytes);
      file.close();
      this.file = undefined;
    }
    this.printFinished(isEnd);
    yield printer.take().toString();
  }

  private printFinished(isEnd: boolean): void {
    for (; this.length > 0; this.length--) {
      const row = this.inRing(this.firstNumber);
      if (row.waitedNs === WAITING && !isEnd) break;
      this.printer.print(row);
      this.firstNumber = (this.firstNumber + 1) & ROW_NUMBER_MASK;
    }
  }

  private inRing(number: number): Row {
    return this.rows[number & (this.rows.length - 1)];
  }

  private at(number: number): Row {
    return (this.file && this.gaps.get(number)?.row) ?? this.inRing(number);
  }

  private makeRoom(): void {
    const isLarge = this.length >= this.rowsInMemory;
    if (isLarge && 2 * this.rows.filter((row) => row.waitedNs === WAITING).length < this.length) {
      return this.moveToFile();
    }
    const rows = new Array<Row | undefined>(2 * this.length);
    for (let number = this.firstNumber; number < this.firstNumber + this.length; number++) {
      rows[number & (rows.length - 1)] = this.inRing(number);
    }
    this.rows = Array.from(rows, (row) => row ?? new Row());
  }

  private moveToFile(): void {
    const file = (this.file ??= new RowFile());
    for (this.printFinished(false); this.length > 0; this.printFinished(false)) {
      const { firstNumber: number } = this;
      if (this.gaps.size === MAX_PACKETS) {
        throw new InputError(
          'too many rows wait for a starved packet; ask for the summary with --json',
        );
      }
      this.gaps.set(number, {
        row: this.inRing(number),
        atBytes: file.writtenBytes + this.printer.used,
      });
      this.rows[number & (this.rows.length - 1)] = new Row();
      this.firstNumber = (number + 1) & ROW_NUMBER_MASK;
      this.length--;
    }
    file.append(this.printer.take());
  }
}
