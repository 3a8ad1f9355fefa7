import { describe, expect, test } from 'vitest';
import { tellsHostsApart } from '../../../config/schema/class-schema.js';
import { parseLink } from '../../../config/schema/link-schema.js';
import { MS, VirtualLink } from '../../../test/support/virtual-link.js';
import { KEY_DESTINATION, KEY_SOURCE } from '../../api/flow-key.js';
import { AssociativeTable } from './associative-table.js';
import { Cobalt } from './cobalt.js';
import { FLOW_MODES } from './parameters.js';
import { TIN_LAYOUTS, tinsByDscp } from './tin-layouts.js';

const shaped = (options, link = {}) =>
  new VirtualLink({ rate: 'unlimited', queue: `cake ${options}`, ...link });
const endsMs = (link) => link.drain().fates.map(({ endNs }) => endNs / MS);

/** Each source floods the link. Returns their shares of it, in per cent. */
function shares(link, sources) {
  const flooding = sources.map((source, at) => ({ flow: at + 1, perSecond: 1100, ...source }));
  link.load(flooding, 1500 * MS);
  const bytes = flooding.map(({ flow }) => link.bytesOf(flow, 500 * MS));
  const all = bytes.reduce((sum, each) => sum + each);
  return bytes.map((each) => (100 * each) / all);
}
const about = (values) => values.map((value) => expect.closeTo(value, 0));

describe('the shaper', () => {
  test.for(['unlimited', '80mbit'])('sends at the bandwidth when the rate is %s', (rate) => {
    const link = shaped('bandwidth 8mbit', { rate });
    link.burst(3);
    expect(endsMs(link)).toEqual([1, 2, 3]);
    expect(link.at(6 * MS).counts()).toMatchObject({ linkBytes: 3000, capacityBytes: 6000 });
  });

  test('yields to a lower rate, and a new bandwidth does not restart the schedule', () => {
    const schedule = [
      { at: '0s', rate: '4mbit' },
      { at: '10ms', rate: '80mbit' },
    ];
    const link = shaped('bandwidth 8mbit', { schedule }).at(20 * MS);
    expect(link.counts().capacityBytes).toBe(5000 + 10_000);
    link.change({ rate: 'unlimited', queue: 'cake bandwidth 16mbit', schedule }).at(30 * MS);
    expect(link.counts().capacityBytes).toBe(15_000 + 20_000);
  });

  test.for([
    ['', 1514, 1514],
    ['overhead 0', 1514, 1500],
    ['overhead -4', 1514, 1496],
    ['raw overhead 10', 1514, 1524],
    ['mpu 100', 60, 100],
    ['ethernet', 1514, 1538],
    ['ethernet', 54, 84],
    ['ethernet ether-vlan ether-vlan', 1514, 1546],
    ['docsis', 54, 64],
    ['pppoe-ptm', 1514, 1530 + 24],
    ['pppoa-vcmux', 54, 2 * 53],
    ['conservative', 1514, 33 * 53],
    ['conservative raw', 1514, 1514],
  ])('under "%s", a frame of %d costs %d', ([options, bytes, cost]) => {
    const link = shaped(`bandwidth 8mbit ${options}`);
    link.offer({ bytes });
    expect(endsMs(link)).toEqual([cost / 1000]);
    expect(link.counts().linkBytes).toBe(cost);
  });

  test('a live change recounts what is queued, and taking cake away ends the shaping', () => {
    const link = shaped('bandwidth 8mbit');
    link.burst(3);
    link.change({ rate: 'unlimited', queue: 'cake bandwidth 8mbit overhead 114' }).at(2.1 * MS);
    link.change({ rate: 'unlimited' });
    expect(endsMs(link)).toEqual([1, 2.1, 2.1]);
  });
});

describe('COBALT', () => {
  function cobalt({ ecn = false } = {}) {
    const context: any = {
      clock: { nowNs: 0 },
      packets: { arrivalNs: [0] },
      mark: () => ecn,
      random: { chooses: ({ probability }) => probability === 1 },
    };
    const times = { targetNs: 5 * MS, toleratedNs: 5 * MS, intervalNs: 100 * MS };
    const aqm = new Cobalt(times, context);
    const at = (ms) => ((context.clock.nowNs = ms * MS), aqm);
    /** One packet leaves each millisecond. Returns when it drops. */
    const run = (fromMs, toMs, waitMs) =>
      Array.from({ length: toMs - fromMs }, (_, step) => fromMs + step).filter((ms) => {
        context.packets.arrivalNs[0] = (ms - waitMs) * MS;
        return at(ms).shouldDrop(0);
      });
    run(0, 10, 0);
    return { at, run };
  }

  test('drops after an interval, and then interval ÷ √count apart', () => {
    expect(cobalt().run(10, 300, 6)).toEqual([110, 181, 239, 289]);
    expect(cobalt().run(10, 300, 5)).toEqual([]);
    expect(cobalt({ ecn: true }).run(10, 300, 6)).toEqual([]);
  });

  test('runs its count down, and resumes from what is left', () => {
    const { run } = cobalt();
    run(10, 300, 6);
    // The count of 5 falls at 333 ms and 383 ms, and 100 ÷ √3 is 57.7.
    run(300, 400, 0);
    expect(run(400, 510, 6)).toEqual([458, 508]);
  });

  test('BLUE rises by 1/256 and falls by 1/4096, at most once in a target', () => {
    const { at, run } = cobalt({ ecn: true });
    for (const ms of [10, 12, 16]) at(ms).overflowed();
    for (const ms of [20, 22, 23]) at(ms).foundEmpty();
    expect(at(23).probability).toBe(2 / 256 - 1 / 4096);
    for (let ms = 30; ms < 2000; ms += 6) at(ms).overflowed();
    expect(run(2000, 2002, 0)).toEqual([2000, 2001]);
  });

  test('tolerates four full frames on a slow link', () => {
    const drops = (backlog) => {
      const link = shaped('bandwidth 800kbit');
      link.burst(backlog);
      return link.load([{ perSecond: 100 }], 2000 * MS).counts().droppedPackets;
    };
    // Packets take 10 ms, and four frames of 1514 bytes 60.6 ms.
    expect([drops(6), drops(7)]).toEqual([0, 1]);
  });

  test('memlimit takes the oldest packet of the longest queue', () => {
    const link = shaped('bandwidth 8mbit memlimit 3000');
    for (const flow of [9, 1, 1, 1, 2]) link.offer({ flow });
    expect(link.outcomes()).toEqual(['sent', 'overflow', 'sent', 'sent', 'sent']);
  });
});

describe('flow isolation', () => {
  test('eight hashes of one set get a slot each, and the ninth shares', () => {
    const table = new AssociativeTable();
    const slots = Array.from({ length: 9 }, (_, index) => {
      const slot = table.claim(1024 * index + 21);
      table.users[slot] = 1;
      return slot;
    });
    expect(slots).toEqual([21, 22, 23, 16, 17, 18, 19, 20, 21]);
    expect([table.claim(1024 + 21), table.collisions]).toEqual([22, 1]);
  });

  test('a sparse flow waits only for the packet on the wire', () => {
    const link = shaped('bandwidth 8mbit');
    const bulk = [1, 2, 3].map((flow) => ({ flow, perSecond: 500 }));
    link.load([...bulk, { flow: 4, perSecond: 30, bytes: 100 }], 1000 * MS).drain();
    const sparse = link.fates.filter(({ flow, arrivalNs }) => flow === 4 && arrivalNs > 50 * MS);
    expect(Math.max(...sparse.map(({ waitedNs }) => waitedNs))).toBeLessThanOrEqual(MS);
  });

  // As in the paper: source A sends to four hosts, and source B to the last of them and a fifth.
  const HOSTS = [
    [1, 1],
    [1, 2],
    [1, 3],
    [1, 4],
    [2, 4],
    [2, 5],
  ];
  test.for([
    ['flows', [1, 1, 1, 1, 1, 1]],
    ['dual-srchost', [1, 1, 1, 1, 2, 2]],
    ['dual-dsthost', [2, 2, 2, 1, 1, 2]],
    ['triple-isolate', [1, 1, 1, 1, 2, 2]],
  ])('%s shares as %j', ([mode, weights]) => {
    const all = weights.reduce((sum, each) => sum + each);
    expect(
      shares(
        withHosts(mode, HOSTS),
        HOSTS.map(() => ({})),
      ),
    ).toEqual(about(weights.map((each) => (100 * each) / all)));
  });

  test('triple-isolate goes by the busier end, whichever that is', () => {
    const hosts = [
      [1, 1],
      [2, 1],
      [3, 1],
      [4, 2],
    ];
    expect(
      shares(
        withHosts('triple-isolate', hosts),
        hosts.map(() => ({})),
      ),
    ).toEqual(about([50 / 3, 50 / 3, 50 / 3, 50]));
  });

  test.for([
    ['flowblind', 1],
    ['srchost', 2],
    ['dsthost', 5],
    ['hosts', 6],
    ['flows', 7],
  ])('%s makes %d queues', ([mode, queues]) => {
    const link = withHosts(mode, [...HOSTS, HOSTS[0]]);
    for (let flow = 1; flow <= 7; flow++) link.burst(2, { flow });
    expect(link.gauge('active_queues')).toBe(queues);
  });

  test.for(FLOW_MODES)(
    '%s declares whether more addresses at one end change the shares',
    (mode) => {
      // Three flows, and a rival between two other hosts.
      const rivalShare = (ends) => {
        const hosts = [...[1, 2, 3].map(ends), [9, 9]];
        return shares(withHosts(mode, hosts), [{}, {}, {}, {}])[3];
      };
      const ofPair = rivalShare(() => [1, 1]);
      const spread = [rivalShare((host) => [1, host]), rivalShare((host) => [host, 1])];
      const differs = spread.some((share) => Math.abs(share - ofPair) > 2);
      const queue = `cake ${mode}`;
      const nested = {
        discipline: 'wfq',
        classes: [{ queue: { discipline: 'wfq', classes: [{ queue }] } }],
      };
      for (const spec of [queue, nested]) {
        expect(tellsHostsApart(parseLink({ queue: spec }).queue)).toBe(differs);
      }
    },
  );

  function withHosts(mode, hosts) {
    const link = shaped(`bandwidth 8mbit ${mode}`);
    const arrive = link.path.arrive.bind(link.path);
    link.path.arrive = (arrival) => {
      [arrival.key[KEY_SOURCE], arrival.key[KEY_DESTINATION]] =
        hosts[link.fates[arrival.frame].flow - 1];
      return arrive(arrival);
    };
    return link;
  }
});

describe('tins', () => {
  test.for([
    ['diffserv3', [0, 8, 46], [68.75, 6.25, 25]],
    ['diffserv4', [0, 8, 34, 46], [18.75, 6.25, 50, 25]],
    ['diffserv3', [46], [100]],
    ['besteffort', [0, 8, 46], [33.3, 33.3, 33.3]],
    ['precedence', [0, 56], [100 - 100 * (7 / 8) ** 7, 100 * (7 / 8) ** 7]],
  ])('%s gives DSCPs %j their thresholds', ([mode, dscps, expected]) => {
    const link = shaped(`bandwidth 8mbit ${mode}`);
    expect(
      shares(
        link,
        dscps.map((dscp) => ({ dscp })),
      ),
    ).toEqual(about(expected));
    expect(link.counts().linkBytes / 1.5e6).toBeCloseTo(1, 2);
  });

  test('without a bandwidth they share by weight', () => {
    const link = new VirtualLink({ queue: 'cake' });
    expect(shares(link, [{}, { dscp: 8 }, { dscp: 46 }])).toEqual(
      about([1600 / 21, 100 / 21, 400 / 21]),
    );
  });

  test('diffserv8 sorts the known code points, and the rest as best effort', () => {
    const tins = tinsByDscp(TIN_LAYOUTS.diffserv8);
    expect([1, 10, 0, 63, 34, 18, 16, 46, 48].map((dscp) => tins[dscp])).toEqual([
      0, 1, 2, 2, 3, 4, 5, 6, 7,
    ]);
  });

  test('wash clears the DSCP after it has chosen the tin', () => {
    const link = shaped('bandwidth 8mbit wash');
    link.burst(3);
    const voice = link.offer({ flow: 1, dscp: 46 });
    link.drain();
    expect(voice).toMatchObject({ dscp: 0, waitedNs: MS });
  });
});
