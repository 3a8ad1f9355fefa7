import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FrameStore } from '../../frames/frame-store.js';
import { PacketStore } from '../../link/packet-store.js';
import { detectCaptureFormat } from '../../replay/pcap-formats.js';
import { PcapngEncoder } from './pcapng.js';
import { Recorder } from './recorder.js';
import { createCaptureRing } from './ring.js';

function packetsIn(file: Buffer) {
  const [format, view] = [
    detectCaptureFormat(file) as any,
    new DataView(file.buffer, file.byteOffset),
  ];
  const packets = [];
  for (let offset = 0, bytes; offset < file.length; offset += bytes) {
    const packet = format.read(view, offset, (bytes = format.recordBytes(view, offset)));
    if (packet) packets.push(file.subarray(packet.offset, packet.offset + packet.capturedBytes));
  }
  return packets;
}

test('a ring that wraps and fills gives each packet intact and in order, or counts it', () => {
  const step = fc.oneof(
    fc.integer({ min: 1, max: 300 }),
    fc.constantFrom('settle', 'settle', 'read'),
  );
  fc.assert(
    fc.property(fc.array(step, { size: 'large' }), (steps) => {
      const ring = createCaptureRing(200, 1024);
      const [frames, packets] = [new FrameStore(1 << 24, 2048, 2048), new PacketStore(2048)];
      const [recorder, encoder] = [new Recorder(ring, 0, frames, packets), new PcapngEncoder(ring)];
      const file = [Buffer.from(encoder.header().bytes)];
      const [inside, kept] = [[] as number[], [] as Buffer[]];
      for (const each of steps) {
        if (each === 'read') file.push(Buffer.from(encoder.take(false).bytes));
        if (each === 'settle' && inside.length > 0)
          recorder.settled(inside.pop() as number, 'sent');
        if (typeof each !== 'number') continue;
        const [packet, frame, skipped] = [
          packets.allocate(),
          frames.allocate(each),
          ring.skippedPackets[0],
        ];
        const bytes = Buffer.from(Array.from({ length: each }, (_, at) => packet + at));
        frames.bytes.set(bytes, frames.start[frame]);
        [packets.frame[packet], packets.bytes[packet]] = [frame, each];
        recorder.arrived(packet);
        inside.push(packet);
        if (ring.skippedPackets[0] === skipped) kept.push(bytes.subarray(0, 200));
      }
      file.push(encoder.take(true).bytes);
      expect(packetsIn(Buffer.concat(file)).map((each) => each.toString('hex'))).toEqual(
        kept.map((each) => each.toString('hex')),
      );
    }),
  );
});
