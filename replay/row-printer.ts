const [COMMA, NEWLINE, POINT, ZERO] = [...',\n.0'].map((character) => character.charCodeAt(0));
/** A row's `waitedNs` is one of these while its packet is inside, or after it was dropped. */
export const [WAITING, DROPPED] = [-2, -1];
/** A row's numbers, outcome, reason and commas take less than this. */
const ROW_BYTES = 96;

export class Row {
  /** The time as it was written, or '' if it is to be printed from `timeNs`. */
  time = '';
  timeNs = NaN;
  flow = '';
  bytes = 0;
  isMarked = false;
  waitedNs = NaN;
  /** This is left over from an earlier row, unless the packet was dropped. */
  reason = '';
}

/** Writes rows byte by byte, which is several times faster than joining strings. */
export class RowPrinter {
  used = 0;
  private output = Buffer.alloc(1 << 16);

  constructor(private readonly printsReasons: boolean) {}

  /** Returns what was printed since the last call. The next row overwrites it. */
  take(): Buffer {
    const printed = this.output.subarray(0, this.used);
    this.used = 0;
    return printed;
  }

  print({ time, timeNs, flow, bytes, isMarked, waitedNs, reason }: Row): void {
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
