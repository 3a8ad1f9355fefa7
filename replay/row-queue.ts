import type { DropReason } from '../link/counters/drops.js';

const ROW_NUMBER_MASK = 2 ** 30 - 1;
const [COMMA, NEWLINE, POINT, ZERO] = [...',\n.0'].map((character) => character.charCodeAt(0));
const [WAITING, DROPPED] = [-2, -1];
/** More than a row's numbers, outcome, reason and commas. */
const ROW_BYTES = 96;

class Row {
  /** The time as it was written, or '' if it is to be printed from `timeNs`. */
  time = '';
  timeNs = NaN;
  flow = '';
  bytes = 0;
  isMarked = false;
  waitedNs = NaN;
  /** Stale unless the packet was dropped. */
  reason = '';
}

/**
 * Replay's output. A row waits until its packet and all before it have met their end. It is written
 * byte by byte, which is several times faster than joining strings.
 */
export class RowQueue {
  /** A ring, whose length is a power of two. */
  private rows = [new Row()];
  private firstNumber = 0;
  length = 0;
  private output = Buffer.alloc(1 << 16);
  private used = 0;

  constructor(private readonly printsReasons: boolean) {}

  /** Returns the row's number. */
  add(time: string, timeNs: number, flow: string, bytes: number): number {
    if (this.length === this.rows.length) this.grow();
    const number = (this.firstNumber + this.length++) & ROW_NUMBER_MASK;
    const row = this.at(number);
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
  takeFinished(isEnd = false): string {
    for (this.used = 0; this.length > 0; this.length--) {
      const row = this.at(this.firstNumber);
      if (row.waitedNs === WAITING && !isEnd) break;
      this.print(row);
      this.firstNumber = (this.firstNumber + 1) & ROW_NUMBER_MASK;
    }
    return this.output.toString('utf8', 0, this.used);
  }

  private at(number: number): Row {
    return this.rows[number & (this.rows.length - 1)];
  }

  private grow(): void {
    const rows = new Array<Row | undefined>(2 * this.length);
    for (let number = this.firstNumber; number < this.firstNumber + this.length; number++) {
      rows[number & (rows.length - 1)] = this.at(number);
    }
    this.rows = Array.from(rows, (row) => row ?? new Row());
  }

  private print({ time, timeNs, flow, bytes, isMarked, waitedNs, reason }: Row): void {
    const neededBytes = this.used + ROW_BYTES + 3 * (time.length + flow.length);
    if (neededBytes > this.output.length)
      this.output = Buffer.concat([this.output], 2 * neededBytes);
    if (time === '') this.printSeconds(timeNs);
    else this.printText(time);
    this.output[this.used++] = COMMA;
    this.printText(flow);
    this.output[this.used++] = COMMA;
    this.printDigits(bytes, 1);
    if (waitedNs < 0) {
      this.printText(waitedNs === DROPPED ? ',dropped,' : ',unsent,');
    } else {
      this.printText(isMarked ? ',marked,' : ',sent,');
      this.printSeconds(waitedNs);
    }
    if (this.printsReasons) {
      this.output[this.used++] = COMMA;
      if (waitedNs === DROPPED) this.printText(reason);
    }
    this.output[this.used++] = NEWLINE;
  }

  private printText(text: string): void {
    const { output, used } = this;
    let codes = 0;
    for (let index = 0; index < text.length; index++)
      codes |= output[used + index] = text.charCodeAt(index);
    this.used += codes < 0x80 ? text.length : output.write(text, used);
  }

  private printSeconds(timeNs: number): void {
    const wholeNs = Math.round(timeNs);
    const seconds = Math.floor(wholeNs / 1e9);
    this.printDigits(seconds | 0, 1);
    this.output[this.used++] = POINT;
    this.printDigits((wholeNs - seconds * 1e9) | 0, 9);
  }

  private printDigits(value: number, leastDigits: number): void {
    const { output, used } = this;
    let digits = 1;
    for (let rest = value; leastDigits === 1 && rest >= 10; rest = (rest / 10) | 0) digits++;
    digits = Math.max(digits, leastDigits);
    this.used += digits;
    for (; digits > 0; value = (value / 10) | 0) output[used + --digits] = ZERO + (value % 10);
  }
}
