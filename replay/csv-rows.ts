import { distance } from 'fastest-levenshtein';
import { InputError, quote } from '../base/input-error.js';
import { csvText } from '../base/csv-text.js';
import { plainDecimal } from '../config/tables/cells.js';
import type { Layout } from '../config/tables/layout.js';
import type { RowReader } from '../config/tables/rows.js';
import { ETHERNET_BYTES } from '../frames/protocols.js';
import { Arrival } from '../link/arrival.js';
import * as columns from './csv-columns.js';
import type { Column } from './csv-columns.js';
import { MAX_SPAN_NS, type PacketSink } from './packet-source.js';
import { PacketTimes } from './packet-times.js';
import { detached, RecentMap } from './recent-map.js';

/** A first time above this is a date, and the link's clock starts there instead of at 0. */
const DATE_SECONDS = 1e6;
/** Labels are remembered in two generations of this size, more than the flow table holds. */
const LABELS_PER_GENERATION = 1 << 18;

interface LabelledFlow {
  readonly key: Int32Array;
  readonly field: string;
}

/** Turns the rows below a header of time, bytes and flow into packets. */
export class PacketRows implements RowReader {
  readonly neededCells: number;
  readonly beginsWithText: boolean;
  private readonly arrival = new Arrival();
  private readonly index: Record<Column, number>;
  private readonly keyIndices: number[];
  private readonly flows = new RecentMap<LabelledFlow>(LABELS_PER_GENERATION);
  private readonly times = new PacketTimes('write seconds from 0 up, such as 0.0015');
  private labels = 0;
  private originSeconds = NaN;
  private originNanoseconds = 0;
  private previousNs = 0;

  static ofHeader(
    layout: Layout,
    sink: PacketSink,
    matchedFields: readonly string[],
    lacks: (what: string) => void,
  ): PacketRows | undefined {
    const names = layout.names.map((name) => name.toLowerCase());
    const missing = columns.REQUIRED_COLUMNS.filter((name) => !names.includes(name));
    if (missing.length === 1) lacks(`${missing[0]} column; it needs time, bytes and flow`);
    if (missing.length > 0) return undefined;
    names.forEach((name, index) => checkColumn(name, names.indexOf(name) !== index, sink));
    for (const field of matchedFields.filter((field) => !names.includes(field))) {
      sink.note(`the settings match on ${field}, but the file has no ${field} column`);
    }
    return new PacketRows({ ...layout, names }, sink);
  }

  private constructor(
    readonly layout: Layout,
    private readonly sink: PacketSink,
  ) {
    const entries = columns.COLUMNS.map((column) => [column, layout.names.indexOf(column)]);
    this.index = Object.fromEntries(entries) as Record<Column, number>;
    this.keyIndices = columns.KEY_COLUMNS.map((name) => this.index[name]).filter((i) => i >= 0);
    const { time, bytes, flow } = this.index;
    this.neededCells = Math.max(time, bytes, flow) + 1;
    this.beginsWithText = time !== 0 && bytes !== 0;
  }

  read(fields: string[]): void {
    const { arrival, index, times } = this;
    let time = fields[index.time];
    let timeNs = times.marks.arePoints && this.originSeconds === 0 ? plainDecimal(time, 9) : -1;
    if (timeNs < 0) {
      timeNs = this.readTime(time);
      time = times.areDates ? csvText(time) : time.replace(',', '.');
    }
    const flow = this.flowOf(fields);
    arrival.key = flow.key;
    arrival.bytes = columns.parseFrameBytes(fields[index.bytes]);
    arrival.ipBytes = Math.max(0, arrival.bytes - ETHERNET_BYTES);
    arrival.trafficClass = columns.parseTrafficClass(
      index.dscp < 0 ? '' : fields[index.dscp],
      index.ecn < 0 ? '' : fields[index.ecn],
    );
    this.checkOrder(time, timeNs);
    this.sink.add(arrival, this.previousNs, time, flow.field);
  }

  finish(): void {
    this.times.marks.finish();
  }

  private readTime(cell: string): number {
    const { times } = this;
    times.read(cell);
    if (Number.isNaN(this.originSeconds)) {
      const isDate = times.areDates === true || times.seconds > DATE_SECONDS;
      this.originSeconds = isDate ? times.seconds : 0;
      this.originNanoseconds = isDate ? times.nanoseconds : 0;
    }
    return (times.seconds - this.originSeconds) * 1e9 + times.nanoseconds - this.originNanoseconds;
  }

  private checkOrder(text: string, timeNs: number): void {
    if (timeNs < this.previousNs) {
      throw new InputError(`time ${text} is before the row above; sort the rows by time`);
    }
    if (timeNs > MAX_SPAN_NS) {
      throw new InputError(`time ${text} is over 100 days after the start; write times in seconds`);
    }
    this.previousNs = timeNs;
  }

  private flowOf(fields: string[]): LabelledFlow {
    let identity = fields[this.index.flow];
    for (const index of this.keyIndices) identity += `\n${fields[index]}`;
    return this.flows.get(identity) ?? this.flows.add(identity, this.createFlow(fields));
  }

  private createFlow(fields: string[]): LabelledFlow {
    return {
      key: columns.flowKey(++this.labels, (column) => fields[this.index[column]] ?? ''),
      field: csvText(detached(fields[this.index.flow])),
    };
  }
}

function checkColumn(name: string, isRepeat: boolean, sink: PacketSink): void {
  if (name === '') return;
  if (isRepeat) throw new InputError(`the column ${quote(name)} appears twice; keep one`);
  if (columns.COLUMNS.some((known) => known === name)) return;
  const near = columns.COLUMNS.find((known) => distance(known, name) <= known.length / 2);
  sink.note(`the column ${quote(name)} is not used${near ? `; did you mean "${near}"?` : ''}`);
}
