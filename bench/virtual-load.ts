import { importPlugin } from '../config/plugins/plugin-module.js';
import { parseLink, type LinkSettings } from '../config/schema/link-schema.js';
import { pathOf } from '../config/schema/path-schema.js';
import { KEY_PROTOCOL, KEY_SOURCE } from '../disciplines/api/flow-key.js';
import { NO_PACKET } from '../disciplines/api/packets.js';
import { Arrival } from '../link/arrival.js';
import { Path } from '../path/path.js';

/** A link on which the discipline's defaults work. */
export function linkFor(queue: string, rate: string): Record<string, unknown> {
  const link = { rate, queue, rules: [{ profile: '1mbit' }] };
  try {
    parseLink(link);
    return link;
  } catch {
    return { ...link, framing: 'atm' };
  }
}

/** Offers the real link a fifth more than it carries, in virtual time. */
export class VirtualLoad {
  private readonly path: Path;
  private readonly arrival = new Arrival();
  private readonly gapNs: number;
  private turn = 0;

  constructor(settings: LinkSettings) {
    const observer = { settled: (): void => undefined };
    const options = { seed: 1, directionIndex: 0, observer, loadPlugin: importPlugin };
    this.path = new Path(pathOf(settings), { ...options, maxPackets: 1 << 16 });
    Object.assign(this.arrival, { bytes: 1000, ipBytes: 986 });
    this.arrival.key[KEY_PROTOCOL] = (4 << 16) | 17;
    this.gapNs = 8e12 / settings.rateBps / 1.2;
  }

  run(packets: number, flows: number): void {
    for (let count = 0; count < packets; count++) this.offer(flows);
  }

  private offer(flows: number): void {
    const { path, arrival } = this;
    arrival.key[KEY_SOURCE] = this.turn = (this.turn + 1) % flows;
    path.horizonNs += this.gapNs;
    path.catchUp();
    for (let due = path.takeDue(); due !== NO_PACKET; due = path.takeDue()) path.deliver(due);
    path.arrive(arrival);
  }
}
