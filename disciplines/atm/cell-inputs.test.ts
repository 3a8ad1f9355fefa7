import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseLink } from '../../config/schema/link-schema.js';
import { MS, VirtualLink } from '../../test/support/virtual-link.js';

const NAMES = ['cell-droptail', 'ppd', 'epd', 'spd', 'fba', 'dual-threshold'];

/** A cell takes 1 ms, on the link and on each input. */
const settings = (queue: string, inputRate = '424kbit') => ({
  rate: '424kbit',
  framing: 'atm',
  queue: `${queue} input-rate ${inputRate}`,
});
const offer = (link: VirtualLink, ms: number, flow: number, cells: number) =>
  link.at(ms * MS).offer({ flow, bytes: 48 * cells - 2 });
const wastedCells = (link: VirtualLink) => link.counts().wastedLinkBytes / 53;

test.for([
  // Circuit 1 passes straight through until 4 ms, while circuits 2 and 3 fill the buffer with two
  // cells each. Both lose their next two. From 4 ms a cell leaves each millisecond, and circuit 2
  // comes first: tail drop gives it four more cells, which are no use.
  ['cell-droptail limit 4', ['sent', 'damaged', 'damaged'], 6 + 2],
  ['ppd limit 4', ['sent', 'damaged', 'damaged'], 2 + 2],
  // EPD refuses circuit 3 at its first cell, and circuit 2 then has room.
  ['epd limit 4 threshold 1', ['sent', 'sent', 'forced'], 0],
] as const)('%s, when the cells of three packets interleave', ([queue, outcomes, wasted]) => {
  const link = new VirtualLink(settings(queue));
  offer(link, 0, 1, 4);
  offer(link, 0.25, 2, 8);
  offer(link, 0.5, 3, 8);
  expect(link.outcomes()).toEqual(outcomes);
  expect(wastedCells(link)).toBe(wasted);
});

test("a circuit's packets come one after another, and a faster input fills the buffer", () => {
  const run = (inputRate: string) => {
    const link = new VirtualLink(settings('epd limit 20 threshold 6', inputRate));
    const fates = [0, 1, 2, 3, 4].map(() => offer(link, 0, 1, 4));
    link.drain();
    return fates.map(({ outcome, endNs = 0 }) => (outcome === 'sent' ? endNs / MS : outcome));
  };
  expect(run('424kbit')).toEqual([4, 8, 12, 16, 20]);
  // Packet k begins at 2k ms, when 4k cells have come and 2k + 1 have gone.
  expect(run('848kbit')).toEqual([4, 8, 12, 16, 'forced']);
});

test('an input holds 4096 cells, or as many as a larger buffer', () => {
  for (const [limit, held] of [
    [100, 32],
    [8192, 64],
  ]) {
    const link = new VirtualLink(settings(`ppd limit ${limit}`));
    for (let count = 0; count < 100; count++) offer(link, 0, 1, 128);
    expect(link.outcomes().indexOf('overflow')).toBe(1 + held);
  }
});

test('the link does not wait for the cells of a refused packet to pass', () => {
  const link = new VirtualLink(settings('epd limit 9 threshold 1'));
  offer(link, 0, 1, 2);
  offer(link, 0.25, 2, 1);
  offer(link, 0.5, 3, 50);
  const last = offer(link, 0.5, 3, 2);
  expect(link.outcomes()).toEqual(['sent', 'sent', 'forced', 'sent']);
  expect(last.endNs).toBe(5 * MS);
});

test('refuses an input that is slower than the link', () => {
  expect(() => parseLink(settings('cell-droptail', '400kbit'))).toThrow(/raise input-rate/);
});

/** A switch that knows only cells. Circuit c sends packets of 8 cells, at c/8 ms past each slot. */
function cellByCell(name: string, starts: number[][], limit: number, threshold: number) {
  const kept = starts.map((slots) => slots.map(() => 0));
  const isDiscarding = starts.map(() => false);
  let queued = 0;
  for (let slot = 0; slot < 1000; slot++) {
    queued = Math.max(0, queued - 1);
    for (const [circuit, slots] of starts.entries()) {
      const packet = slots.findIndex((start) => start <= slot && slot < start + 8);
      if (packet < 0) continue;
      if (slots[packet] === slot) isDiscarding[circuit] = name === 'epd' && queued >= threshold;
      if (isDiscarding[circuit]) continue;
      if (queued < limit) [queued, kept[circuit][packet]] = [queued + 1, kept[circuit][packet] + 1];
      else isDiscarding[circuit] = name !== 'cell-droptail';
    }
  }
  return kept;
}

test.for(['cell-droptail', 'ppd', 'epd'])('%s keeps what a switch of single cells does', (name) => {
  const gaps = fc.array(fc.nat(6), { minLength: 30, maxLength: 30 });
  const property = fc.property(fc.array(gaps, { minLength: 4, maxLength: 6 }), (circuits) => {
    const starts = circuits.map((own) => {
      let slot = -8;
      return own.map((gap, index) => (slot += 8 + (index && gap)));
    });
    const link = new VirtualLink(
      settings(`${name} limit 64${name === 'epd' ? ' threshold 56' : ''}`),
    );
    // One cell starts the link, so that its slots begin on the millisecond.
    offer(link, 0, 99, 1);
    const arrivals = starts.flatMap((slots, flow) =>
      slots.map((slot) => [slot + (flow + 1) / 8, flow]),
    );
    for (const [ms, flow] of arrivals.sort(([a], [b]) => a - b)) offer(link, ms, flow, 8);
    const { fates } = link.drain();

    const kept = cellByCell(name, starts, 64, 56);
    expect(
      kept.map((_, flow) =>
        fates
          .filter((fate) => fate.flow === flow)
          .map(({ outcome }) => (outcome === 'sent' || outcome === 'damaged' ? outcome : 'none')),
      ),
    ).toEqual(
      kept.map((own) => own.map((cells) => (cells === 8 ? 'sent' : cells ? 'damaged' : 'none'))),
    );
    const partial = kept.flat().filter((cells) => cells < 8);
    expect(wastedCells(link)).toBe(partial.reduce((sum, cells) => sum + cells, 0));
  });
  fc.assert(property, { numRuns: 10, seed: 1 });
});

test('a live change leaves waiting packets on their input, and drops the damaged', () => {
  const link = new VirtualLink(settings('cell-droptail limit 4'));
  offer(link, 0, 1, 4);
  offer(link, 0.25, 2, 8);
  for (let count = 0; count < 4; count++) offer(link, 0.5, 3, 8);
  offer(link, 3.75, 4, 1);
  link.change(settings('ppd limit 5'));
  expect(link.outcomes()).toEqual([
    'sent',
    'damaged',
    'damaged',
    'sent',
    'sent',
    'sent',
    'overflow',
  ]);
});

test('the counters add up and no circuit is reordered, through any changes and outages', () => {
  const step = fc.record({
    gapMs: fc.constantFrom(0, 0.3, 1, 7, 90),
    flow: fc.nat(5),
    cells: fc.constantFrom(1, 2, 13, 70),
    change: fc.option(
      fc.record({
        name: fc.constantFrom(...NAMES),
        limit: fc.constantFrom(3, 40),
        inputRate: fc.constantFrom('424kbit', '1mbit', 'unlimited'),
        schedule: fc.constantFrom(undefined, [
          { at: '3ms', rate: '0' },
          { at: '9ms', rate: '5mbit' },
        ]),
      }),
      { freq: 2 },
    ),
  });
  const property = fc.property(fc.array(step, { minLength: 150, maxLength: 150 }), (steps) => {
    const link = new VirtualLink(settings('cell-droptail limit 40'));
    let ms = 0;
    for (const [index, { gapMs, flow, cells, change }] of steps.entries()) {
      offer(link, (ms += gapMs), flow, cells);
      if (change === null || index % 8 > 0) continue;
      const { name, limit, inputRate, schedule } = change;
      link.change({
        ...settings(`${name} limit ${limit}`, inputRate),
        ...(schedule && { schedule }),
      });
    }
    expect(link.outcomes()).not.toContain(undefined);
    const { sentPackets, droppedPackets, linkBytes, wastedLinkBytes, series } = link.counts();
    expect(sentPackets + droppedPackets).toBe(steps.length);
    const sentCells = link.delivered.reduce((sum, at) => sum + steps[at].cells, 0);
    expect(linkBytes - wastedLinkBytes).toBe(53 * sentCells);
    expect(series.find(({ name }) => name === 'active_flows')?.value ?? 0).toBe(0);
    for (let flow = 0; flow <= 5; flow++) {
      const order = link.delivered.filter((at) => steps[at].flow === flow);
      expect(order).toEqual(order.toSorted((a, b) => a - b));
    }
  });
  fc.assert(property, { numRuns: Number(process.env.FUZZ_RUNS ?? 12) });
});
