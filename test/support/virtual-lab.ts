import { importPlugin } from '../../config/plugins/plugin-module.js';
import type { Direction } from '../../config/schema/link-schema.js';
import { readPath } from '../../daemon/faults/reading.js';
import { NO_PACKET } from '../../disciplines/api/packets.js';
import { RouterConfigs } from '../../lab/run/router-configs.js';
import { parseSetup } from '../../lab/scenario/setup-schema.js';
import { flowsOf, keyOf, localAddressesOf } from '../../lab/setup/flow.js';
import { sourcesOf } from '../../lab/traffic/kinds.js';
import { Arrival } from '../../link/arrival.js';
import { PathReader } from '../../path/counters/path-reader.js';
import { Path } from '../../path/path.js';
import { MS } from './virtual-link.js';

export const START_NS = 5000 * MS;
const NETWORK: any = {
  hosts: { left: [{ addresses: { 4: '10.0.0.1' } }], right: [{ addresses: { 4: '10.0.0.2' } }] },
  addressesOf: localAddressesOf,
};

/** One direction of a lab's router, with times from its time 0. At 8mbit, each packet takes 1 ms. */
export class VirtualLab {
  readonly setup;
  readonly sources;
  readonly ends: { ms: number; outcome: string; ecn: number; dscp: number }[] = [];
  private readonly configs: RouterConfigs;
  private readonly path: Path;
  private frames = 0;

  constructor(
    scenario: object,
    private readonly way: Direction = 'forward',
  ) {
    this.setup = parseSetup({ duration: '10s', warmup: '0s', ...scenario }, (path) => path);
    this.sources = sourcesOf(this.setup);
    this.configs = new RouterConfigs(this.setup, this.sources, NETWORK, 1);
    const options = { seed: 1, observer: this, maxPackets: 1 << 14, loadPlugin: importPlugin };
    const directionIndex = way === 'forward' ? 0 : 1;
    this.path = new Path(this.configs.idle[way], { ...options, directionIndex });
    this.path.prepareChange(this.configs.opening[way])();
  }

  settled(packet: number, outcome: string) {
    const { dueNs, ecn, dscp, frame } = this.path.packets;
    const ms = (dueNs[packet] - START_NS) / MS;
    this.ends[frame[packet]] = { ms, outcome, ecn: ecn[packet], dscp: dscp[packet] };
  }

  begin() {
    this.at(START_NS);
    this.path.prepareChange(this.configs.run[this.way])();
  }

  send = (ms: number, group: number, more: object = {}, member = 0) => {
    this.at(START_NS + ms * MS);
    const key = keyOf(this.setup.groups[group], this.way, member);
    const packet = { key, bytes: 1000, ipBytes: 986, payloadBytes: 900, frame: this.frames++ };
    this.path.arrive(Object.assign(new Arrival(), packet, more));
  };

  /** The path's reader, with each flow's counters, and what a source sees of its rules. */
  reader = () => {
    this.path.publish();
    const reader = new PathReader(this.path.view, 2);
    const cells = { rules: reader.view.rules, meters: reader.view.meters?.counters };
    const reading = readPath(reader, 'brief');
    const ruleCells = { forward: cells, reverse: cells };
    const sample: any = { forward: reading, reverse: reading, ruleCells };
    const flows = () =>
      flowsOf(this.setup.groups).map((flow) => {
        const { index } = this.configs.dataRuleOf(flow);
        const dropTimesNs = reader.dropTimesNs()?.[index];
        return {
          ...reader.meters()[index],
          dropTimesNs,
          delay: reader.ruleDelay(index),
        };
      });
    const stateOf = (source: number) => this.configs.stateOf(this.sources[source], sample);
    return Object.assign(reader, { flows, stateOf });
  };

  drain = () => {
    const { path } = this;
    for (path.planWake(); path.wakeNs < Infinity; path.planWake()) this.at(path.wakeNs);
    return this.reader();
  };

  private at(timeNs: number) {
    const { path } = this;
    path.advanceTo(timeNs);
    for (let packet; (packet = path.takeDue()) !== NO_PACKET;) path.deliver(packet);
  }
}
