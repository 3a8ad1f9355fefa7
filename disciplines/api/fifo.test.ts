import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PacketStore } from '../../link/packet-store.js';
import { Fifo } from './fifo.js';
import { CELL_BYTES, NO_PACKET } from './packets.js';

const step = fc.record({
  action: fc.constantFrom('push', 'push', 'push', 'shift', 'pop', 'remove', 'move'),
  list: fc.nat(1),
  number: fc.nat(1500),
});

test('two FIFOs that share their packets act as two arrays do', () => {
  const property = fc.property(fc.array(step, { maxLength: 80, size: 'max' }), (steps) => {
    const store = new PacketStore(80);
    const fifos = [new Fifo(store), new Fifo(store)];
    const models: number[][] = [[], []];
    for (const { action, list, number } of steps) {
      const [fifo, model] = [fifos[list], models[list]];
      if (action === 'push') {
        const packet = store.allocate();
        store.bytes[packet] = number;
        store.linkBytes[packet] = (number % 7) * CELL_BYTES;
        fifo.push(packet);
        model.push(packet);
      } else if (action === 'shift' || action === 'pop') {
        const packet = fifo[action]();
        expect(packet).toBe(model[action]() ?? NO_PACKET);
        if (packet !== NO_PACKET) store.free(packet);
      } else if (model.length > 0) {
        const [packet] = model.splice(number % model.length, 1);
        expect(() => fifos[1 - list].remove(packet)).toThrow(/no packet in that FIFO/);
        fifo.remove(packet);
        if (action === 'move') {
          fifos[1 - list].push(packet);
          models[1 - list].push(packet);
        } else store.free(packet);
        expect(() => fifo.remove(packet)).toThrow(/no packet in that FIFO/);
      }
      const seen = fifos.map((each) => {
        const packets = [];
        for (let at = each.head; at !== NO_PACKET; at = store.next[at]) packets.push(at);
        return [packets, each.packets, each.bytes, each.length('cells')];
      });
      const sum = (packets: number[], sizes: Int32Array) =>
        packets.reduce((total, packet) => total + sizes[packet], 0);
      expect(seen).toEqual(
        models.map((m) => [m, m.length, sum(m, store.bytes), sum(m, store.linkBytes) / CELL_BYTES]),
      );
    }
  });
  fc.assert(property);
});

test('-1 is no packet to remove', () => {
  expect(() => new Fifo(new PacketStore(1)).remove(NO_PACKET)).toThrow(/remove was given -1/);
});
