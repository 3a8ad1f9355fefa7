import { isIP } from 'node:net';
import { at, InputError } from '../../base/input-error.js';
import { csvText, splitCsvLine } from '../../config/files/csv.js';
import { parseInteger } from '../../config/units.js';
import { KEY_PORTS } from '../../disciplines/api/flow-key.js';
import { MAX_SUPER_FRAME_BYTES } from '../../frames/frame-store.js';
import { ETHERNET_BYTES } from '../../frames/protocols.js';
import { flowName } from '../../link/flow-name.js';
import { flowKey, parseTrafficClass, withoutZeroFraction } from '../csv-columns.js';
import type { PacketSink } from '../packet-source.js';
import { detached, RecentMap } from '../recent-map.js';
import { EXPORT_COLUMNS, parseExportTime, type ExportColumn } from './export-columns.js';
import type { Selection } from './selection.js';
import { MAX_NAMES, Sighting, Track } from './sighting.js';

const DELIMITERS = [',', ';', '\t', '|', ' '];
/** Wireshark's arrow comes out as ">", as itself, or as its bytes in octal. */
const INFO_PORTS = /^(?:\[[^\]]*\]\s)*(\d+)\s+(?:>|→|\\342\\206\\222)\s+(\d+)\b/;
const INFO_PAYLOAD = /\bLen=(\d+)/;

type Indices = Record<ExportColumn, number[]>;
type FlowFields = Partial<Record<string, string>> & { src: string; dst: string };

/** Reads the rows of Wireshark's CSV export, or of `tshark -T fields`, as sightings. */
export class ExportReader {
  private readonly sighting = new Sighting();
  private readonly tracks = new RecentMap<Track>(MAX_NAMES);
  private labels = 0;
  private rowsWithoutPorts = 0;
  private fields: string[] = [];

  static ofHeader(
    line: string,
    selection: Selection,
    sink: PacketSink,
    matchedFields: readonly string[],
    lacks: (field: string) => void,
  ): ExportReader | undefined {
    for (const delimiter of DELIMITERS) {
      const names = line
        .split(delimiter)
        .map((name) => name.replaceAll('"', '').trim().toLowerCase().replace('_ws.col.', ''));
      const isTshark = names.some((name) => /^frame\.\w+$/.test(name)) || line.includes('_ws.col.');
      const isWireshark =
        delimiter !== ' ' && ['source', 'destination'].every((name) => names.includes(name));
      if (names.length < 2 || !(isTshark || isWireshark || names[0] === 'no.')) continue;
      const entries = Object.entries(EXPORT_COLUMNS).map(([column, aliases]) => [
        column,
        aliases.map((alias) => names.indexOf(alias)).filter((index) => index >= 0),
      ]);
      const indices = Object.fromEntries(entries) as Indices;
      const [hasTime, hasBytes] = [indices.time.length > 0, indices.bytes.length > 0];
      if (hasTime && !hasBytes) lacks(isTshark ? 'frame.len' : 'Length');
      if (hasBytes && !hasTime) lacks(isTshark ? 'frame.time_epoch' : 'Time');
      if (!hasTime || !hasBytes) continue;
      const inInfo = indices.info.length > 0 ? ['proto', 'sport', 'dport'] : [];
      for (const field of matchedFields.filter((field) => !inInfo.includes(field))) {
        if ((indices as Partial<Record<string, number[]>>)[field]?.length) continue;
        sink.note(`the settings match on ${field}, but the export has no column for it`);
      }
      return new ExportReader(names, indices, delimiter, selection, sink);
    }
    return undefined;
  }

  private constructor(
    private readonly names: readonly string[],
    private readonly indices: Indices,
    private readonly delimiter: string,
    private readonly selection: Selection,
    private readonly sink: PacketSink,
  ) {}

  read(line: string): void {
    if (line.startsWith('# ') || line.trim() === '') return;
    const fields = (this.fields = splitCsvLine(line, this.delimiter));
    if (fields.every((field) => field === '')) return;
    // Only Info, the usual last column, has delimiters of its own.
    const hasExtra = fields.slice(this.names.length).some((field) => field !== '');
    if (hasExtra && this.names.at(-1) !== 'info') {
      throw new InputError(
        `${fields.length} fields, but the header has ${this.names.length}; give tshark -E quote=d`,
      );
    }
    if (this.indices.number.length > 0 && !/^\d/.test(this.field('number'))) {
      throw new InputError('this row has no packet number; remove totals and remarks');
    }
    const [seconds, nanoseconds] = parseExportTime(this.field('time'));
    const { sighting } = this;
    const { arrival } = sighting;
    const bytes = withoutZeroFraction(this.field('bytes'));
    arrival.bytes = at('length', () => parseInteger(bytes, 1, MAX_SUPER_FRAME_BYTES));
    arrival.ipBytes = Math.max(0, arrival.bytes - ETHERNET_BYTES);
    arrival.trafficClass = parseTrafficClass(this.outermost('dscp'), this.outermost('ecn'));
    const protocolName = this.field('protocolName').toLowerCase();
    arrival.isNeighbourTraffic = ['arp', 'stp', 'lldp', 'lacp'].includes(protocolName);
    const payload = Number(this.field('tcpPayload') || INFO_PAYLOAD.exec(this.field('info'))?.[1]);
    arrival.payloadBytes = payload > 0 && payload < arrival.ipBytes ? payload : 0;
    sighting.ipOffset = ETHERNET_BYTES;
    sighting.headerBytes = arrival.payloadBytes > 0 ? arrival.bytes - payload : 0;

    const flow = this.flowFields(protocolName);
    const identity = Object.values(flow).join('\n');
    const known = this.tracks.get(identity);
    sighting.track = known ?? this.tracks.add(identity, this.createTrack(flow));
    arrival.key = sighting.track.key;
    if (arrival.key[KEY_PORTS] === 0 && !arrival.isNeighbourTraffic) this.rowsWithoutPorts++;
    this.selection.add(sighting, known === undefined, seconds, nanoseconds);
  }

  finish(): void {
    const { selection, indices } = this;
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
    const named = portColumn === undefined ? protocolName : this.names[portColumn].slice(0, 3);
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
    track.isNeighbourTraffic = this.sighting.arrival.isNeighbourTraffic;
    return track;
  }
}
