import { isIP } from 'node:net';
import { at, InputError } from '../../base/input-error.js';
import { csvText } from '../../base/csv-text.js';
import { SPACES, type Layout } from '../../config/tables/layout.js';
import type { RowReader } from '../../config/tables/rows.js';
import { parseInteger } from '../../config/units.js';
import { KEY_PORTS } from '../../disciplines/api/flow-key.js';
import { MAX_SUPER_FRAME_BYTES } from '../../frames/frame-store.js';
import { ETHERNET_BYTES } from '../../frames/protocols.js';
import { flowName } from '../../link/flow-name.js';
import { flowKey, parseTrafficClass, withoutZeroFraction } from '../csv-columns.js';
import type { PacketSink } from '../packet-source.js';
import { PacketTimes } from '../packet-times.js';
import { detached, RecentMap } from '../recent-map.js';
import type { Selection } from './selection.js';
import { MAX_NAMES, CaptureRecord, Track } from './record.js';

/** Wireshark's columns and tshark's fields have these names. The first with a value counts. */
const EXPORT_COLUMNS = {
  number: ['frame.number', 'no.'],
  time: ['frame.time_epoch', 'frame.time_relative', 'frame.time', 'time'],
  bytes: ['frame.len', 'length'],
  src: ['ip.src', 'ipv6.src', 'source', 'def_src', 'eth.src'],
  dst: ['ip.dst', 'ipv6.dst', 'destination', 'def_dst', 'eth.dst'],
  proto: ['ip.proto', 'ipv6.nxt'],
  protocolName: ['protocol'],
  sport: ['tcp.srcport', 'udp.srcport', 'source port', 'src port'],
  dport: ['tcp.dstport', 'udp.dstport', 'destination port', 'dest port', 'dst port'],
  vlan: ['vlan.id'],
  dscp: ['ip.dsfield.dscp', 'ipv6.tclass.dscp'],
  ecn: ['ip.dsfield.ecn', 'ipv6.tclass.ecn'],
  tcpPayload: ['tcp.len'],
  info: ['info'],
} as const;
type ExportColumn = keyof typeof EXPORT_COLUMNS;

/** Wireshark's arrow comes out as ">", as itself, or as its bytes in octal. */
const INFO_PORTS = /^(?:\[[^\]]*\]\s)*(\d+)\s+(?:>|→|\\342\\206\\222)\s+(\d+)\b/;
const INFO_PAYLOAD = /\bLen=(\d+)/;

type Indices = Record<ExportColumn, number[]>;
type FlowFields = Partial<Record<string, string>> & { src: string; dst: string };

/** Reads the rows of Wireshark's CSV export, or of `tshark -T fields`, as records. */
export class ExportReader implements RowReader {
  readonly neededCells = 1;
  readonly endsWithText: boolean;
  readonly fixForLongRow = 'give tshark -E quote=d';
  private readonly times = new PacketTimes('export seconds since the start of the capture');
  private readonly record = new CaptureRecord();
  private readonly tracks = new RecentMap<Track>(MAX_NAMES);
  private labels = 0;
  private rowsWithoutPorts = 0;
  private fields: string[] = [];

  static ofHeader(
    layout: Layout,
    selection: Selection,
    sink: PacketSink,
    matchedFields: readonly string[],
    lacks: (what: string) => void,
  ): ExportReader | undefined {
    const written = layout.names.map((name) => name.toLowerCase());
    const names = written.map((name) => name.replace('_ws.col.', ''));
    const isTshark = written.some((name) => /^(frame|_ws\.col)\.\w+$/.test(name));
    const isWireshark =
      layout.separator !== SPACES && names.includes('source') && names.includes('destination');
    if (!(isTshark || isWireshark || names[0] === 'no.')) return undefined;
    const entries = Object.entries(EXPORT_COLUMNS).map(([column, aliases]) => [
      column,
      aliases.map((alias) => names.indexOf(alias)).filter((index) => index >= 0),
    ]);
    const indices = Object.fromEntries(entries) as Indices;
    const [hasTime, hasBytes] = [indices.time.length > 0, indices.bytes.length > 0];
    if (hasTime !== hasBytes) {
      const [field, column] = hasTime ? ['frame.len', 'Length'] : ['frame.time_epoch', 'Time'];
      lacks(`${isTshark ? field : column}; export the packets again with it`);
    }
    if (!hasTime || !hasBytes) return undefined;
    const inInfo = indices.info.length > 0 ? ['proto', 'sport', 'dport'] : [];
    for (const field of matchedFields.filter((field) => !inInfo.includes(field))) {
      if ((indices as Partial<Record<string, number[]>>)[field]?.length) continue;
      sink.note(`the settings match on ${field}, but the export has no column for it`);
    }
    // tshark writes one space after each field, even an empty one.
    const separator = layout.separator === SPACES ? ' ' : layout.separator;
    return new ExportReader({ ...layout, names, separator }, indices, selection, sink);
  }

  private constructor(
    readonly layout: Layout,
    private readonly indices: Indices,
    private readonly selection: Selection,
    private readonly sink: PacketSink,
  ) {
    this.endsWithText = layout.names.at(-1) === 'info';
  }

  read(fields: string[]): void {
    this.fields = fields;
    if (this.indices.number.length > 0 && !/^\d/.test(this.field('number'))) {
      throw new InputError('this row has no packet number; remove totals and notes');
    }
    const { record, times } = this;
    times.read(this.field('time'));
    const { arrival } = record;
    const bytes = withoutZeroFraction(this.field('bytes'));
    arrival.bytes = at('length', () => parseInteger(bytes, 1, MAX_SUPER_FRAME_BYTES));
    arrival.ipBytes = Math.max(0, arrival.bytes - ETHERNET_BYTES);
    arrival.trafficClass = parseTrafficClass(this.outermost('dscp'), this.outermost('ecn'));
    const protocolName = this.field('protocolName').toLowerCase();
    arrival.isNeighbourTraffic = ['arp', 'stp', 'lldp', 'lacp'].includes(protocolName);
    const payload = Number(this.field('tcpPayload') || INFO_PAYLOAD.exec(this.field('info'))?.[1]);
    arrival.payloadBytes = payload > 0 && payload < arrival.ipBytes ? payload : 0;
    record.ipOffset = ETHERNET_BYTES;
    record.headerBytes = arrival.payloadBytes > 0 ? arrival.bytes - payload : 0;

    const flow = this.flowFields(protocolName);
    const identity = Object.values(flow).join('\n');
    const known = this.tracks.get(identity);
    record.track = known ?? this.tracks.add(identity, this.createTrack(flow));
    arrival.key = record.track.key;
    if (arrival.key[KEY_PORTS] === 0 && !arrival.isNeighbourTraffic) this.rowsWithoutPorts++;
    this.selection.add(record, known === undefined, times.seconds, times.nanoseconds);
  }

  finish(): void {
    const { selection, indices } = this;
    this.times.marks.finish();
    selection.finish();
    if (selection.outOfOrder > selection.records / 4) {
      throw new InputError(
        `${selection.outOfOrder} rows go back in time; sort by time, and export seconds since the start of the capture`,
      );
    }
    if (this.rowsWithoutPorts > 0 && indices.sport.length === 0) {
      this.sink.note(
        `${this.rowsWithoutPorts} rows show no ports, so their addresses alone tell their flows apart`,
      );
    }
  }

  private field(column: ExportColumn): string {
    for (const index of this.indices[column]) if (this.fields[index]) return this.fields[index];
    return '';
  }

  /** tshark lists a field once for each header that has it, as in a tunnel or an ICMP error. */
  private outermost(column: ExportColumn): string {
    return this.field(column).split(',', 1)[0];
  }

  private flowFields(protocolName: string): FlowFields {
    const ports = INFO_PORTS.exec(this.field('info'));
    const portColumn = this.indices.sport.find((index) => this.fields[index]);
    const named =
      portColumn === undefined ? protocolName : this.layout.names[portColumn].slice(0, 3);
    return {
      src: this.outermost('src'),
      dst: this.outermost('dst'),
      proto:
        this.outermost('proto') ||
        ([named, protocolName].find((name) => /^(tcp|udp|icmp)$/.test(name)) ?? ''),
      sport: this.outermost('sport') || (ports?.[1] ?? ''),
      dport: this.outermost('dport') || (ports?.[2] ?? ''),
      vlan: this.outermost('vlan'),
    };
  }

  private createTrack(flow: FlowFields): Track {
    const isAddressed = isIP(flow.src) !== 0 && isIP(flow.src) === isIP(flow.dst);
    const fields: FlowFields = isAddressed ? flow : { ...flow, src: '', dst: '' };
    const key = flowKey(isAddressed ? 0 : ++this.labels, (column) => fields[column] ?? '');
    const [source, destination] = [flow.src, flow.dst].map(detached);
    const end = (host: string, port = ''): string => (port ? `${host}:${port}` : host);
    const label =
      source || destination
        ? `${end(source, flow.sport)} > ${end(destination, flow.dport)}`
        : 'other';
    const track = new Track(
      key,
      isAddressed ? flowName(key).replace(/^ip-0 /, 'ip ') : csvText(label),
    );
    if (isAddressed) track.nameEnds();
    else if (source && destination) [track.source, track.destination] = [source, destination];
    track.isNeighbourTraffic = this.record.arrival.isNeighbourTraffic;
    return track;
  }
}
