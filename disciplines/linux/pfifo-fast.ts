import type { Gauges, Queue } from '../api/discipline.js';
import type { Fifo } from '../api/fifo.js';
import { KEY_PROTOCOL, KEY_WORDS } from '../api/flow-key.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import type { Size } from '../api/size.js';

const parameters = {
  limit: { kind: 'size', default: '1000p', help: 'Most that each of the three bands holds' },
} as const;

const gauges = {
  band0_queue_packets: 'Packets in band 0, which goes first',
  band1_queue_packets: 'Packets in band 1',
  band2_queue_packets: 'Packets in band 2, which goes last',
};

/** The band for each value of RFC 1349's two bits: neither, high throughput, low delay, both. */
const BAND_BY_SERVICE = Uint8Array.of(1, 2, 0, 1);
const USUAL_BAND = 1;

class PfifoFastQueue implements Queue {
  private readonly bands: readonly Fifo[];

  constructor(
    private readonly limit: Size,
    private readonly context: HostContext,
  ) {
    this.bands = [context.createFifo(), context.createFifo(), context.createFifo()];
  }

  enqueue(packet: Packet): void {
    const band = this.bands[this.bandOf(packet)];
    if (band.fits(packet, this.limit)) band.push(packet);
    else this.context.drop(packet, 'overflow');
  }

  /** A Linux router takes no priority from IPv6's traffic class. */
  private bandOf(packet: Packet): number {
    const { packets, flows } = this.context;
    const isIpv6 = flows.keys[packets.flow[packet] * KEY_WORDS + KEY_PROTOCOL] >>> 16 === 6;
    return isIpv6 ? USUAL_BAND : BAND_BY_SERVICE[(packets.dscp[packet] >> 1) & 3];
  }

  dequeue(): Packet {
    return this.firstBand().shift();
  }

  peek(): Packet {
    return this.firstBand().head;
  }

  private firstBand(): Fifo {
    const { bands } = this;
    if (bands[0].packets > 0) return bands[0];
    return bands[1].packets > 0 ? bands[1] : bands[2];
  }

  report(state: Gauges<keyof typeof gauges>): void {
    state.band0_queue_packets.value = this.bands[0].packets;
    state.band1_queue_packets.value = this.bands[1].packets;
    state.band2_queue_packets.value = this.bands[2].packets;
  }
}

export const pfifoFast: BuiltIn<typeof parameters, keyof typeof gauges> = {
  name: 'pfifo-fast',
  summary: 'Three FIFOs in strict priority, chosen by the old type-of-service bits',
  source: 'the manual pages tc-pfifo_fast(8) and tc-prio(8)',
  parameters,
  gauges,
  create: (values, context) => new PfifoFastQueue(values.limit, context),
};
