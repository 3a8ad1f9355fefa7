import { expect, test } from 'vitest';
import { addBoardMetrics } from '../../daemon/metrics/board-metrics.js';
import { addRouterMetrics } from '../../daemon/metrics/router-metrics.js';
import { Scrape } from '../../daemon/metrics/scrape.js';
import { Board } from '../../netfpga-driver/board.js';
import { CounterTotals } from '../../netfpga-driver/counter-totals.js';
import { readBoard } from '../../netfpga-driver/counters.js';
import { MockBoard } from '../../netfpga-driver/mock-board.js';
import { BUILT_IN_MAP } from '../../netfpga-driver/register-map.js';
import { History, PLOTS } from '../../plot/history.js';
import { forwardPathOf, VirtualLink } from '../../test/support/virtual-link.js';
import { metricsPage } from './metrics.js';

/** A router with all that has metrics: classes, rules, flows, peaks, ports and a capture. */
function routerWith(hasHops: boolean): any {
  const forward = { rate: '8mbit', queue: 'wfq', rules: [{ delay: '1ms' }] };
  const settings = {
    ...(hasHops ? { hops: [{ forward }] } : { forward }),
    'path-rules': { forward: [{ loss: '1%' }] },
  };
  const [link, path, history] = [new VirtualLink(settings), forwardPathOf(settings), new History()];
  const record = history.endInterval();
  for (const unit of ['packets', 'bytes', 'ms']) {
    const place = hasHops ? 'hop 1 forward' : 'forward';
    const plot = unit === 'ms' ? PLOTS.delay : PLOTS.queue;
    record({ place, plot, unit, name: '', role: 'whole' }, { low: 1, mean: 1, high: 1, weight: 1 });
  }
  const flow = { name: 'a', rateBps: 1, dropsPerSecond: 0, marksPerSecond: 0, queuePackets: 0 };
  const flows = { current: () => ({ seconds: 1, activeFlows: 1, jainIndex: 1, busiest: [flow] }) };
  return {
    config: { forward: path, reverse: path },
    path: () => link.reader(),
    sampler: { history },
    activity: { forward: flows, reverse: flows },
    ports: [{ side: 'left', state: 'up', lostPackets: 0, discardedPackets: 0 }],
    capture: { counts: { writtenPackets: 0, skippedPackets: 0 } },
    faults: { timesFound: () => [{ cause: 'stall', where: 'forward', times: 0 }] },
  };
}

function boardMonitor(): any {
  const words = new Map<number, number>();
  const bus: any = { read: (at: number) => words.get(at) ?? 0, write: words.set.bind(words) };
  new MockBoard(bus, false);
  const board = new Board(bus, BUILT_IN_MAP);
  const [reading, counters] = [readBoard(board), new CounterTotals()];
  counters.add(reading);
  return { name: 'mock', counters, view: { ...reading, states: [board.state(0)], project: 'a' } };
}

test.for([false, true])(
  'the page has the types and labels of a scrape; hops: %s',
  async (hasHops) => {
    const scrape = new Scrape();
    addRouterMetrics(scrape, routerWith(hasHops));
    addBoardMetrics(scrape, boardMonitor());
    const samples = (await scrape.text()).matchAll(/^# TYPE (\S+) (\w+)\n\w+(.*)/gm);
    const served = [...samples].map(([, name, type, labels]) => [
      name.replace(/^(aqmd_discipline_)(?!info).*/, '$1NAME'),
      [type, ...(labels.match(/\w+(?==")/g) ?? []).filter((label) => label !== 'le').sort()],
    ]);

    const absent = hasHops ? /^aqmd_(lab_|link_.*_total)/ : /^aqmd_(lab|hop)_/;
    const rows = metricsPage().matchAll(/^\| `(aqmd_\w+)` \| (\w+) \| (.*?) \|/gm);
    const listed = [...rows]
      .filter(([, name]) => !absent.test(name))
      .map(([, name, type, labels]) => [
        name,
        [type, ...(labels.replace('[hop]', hasHops ? 'hop' : '').match(/\w+/g) ?? []).sort()],
      ]);
    expect(Object.fromEntries(listed)).toEqual(Object.fromEntries(served));
  },
);
