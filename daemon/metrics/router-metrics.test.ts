import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FlowActivity } from '../../path/counters/flow-activity.js';
import { History } from '../../plot/history.js';
import { ROOT } from '../../test/support/cli.js';
import { EVERY_DISCIPLINE } from '../../test/support/every-discipline.js';
import { parseMetrics } from '../../test/support/rig.js';
import { forwardPathOf, MS, VirtualLink } from '../../test/support/virtual-link.js';
import { addRouterMetrics } from './router-metrics.js';
import { Scrape } from './scrape.js';

const forward = { direction: 'forward' };

/** A router in virtual time, whose reverse direction is idle and not limited. */
function virtualRouter(settings: object) {
  const idle = 'hops' in settings ? { hops: [{}] } : { rate: 'off' };
  const links = { forward: new VirtualLink(settings), reverse: new VirtualLink(idle) };
  const link = links.forward;
  const router: any = {
    config: { forward: forwardPathOf(settings), reverse: forwardPathOf(idle) },
    sampler: { history: new History() },
    ports: [{ side: 'left', state: 'up', lostPackets: 0, discardedPackets: 0 }],
    faults: { timesFound: () => [{ cause: 'stall', where: 'forward', times: 0 }] },
    path: (direction: keyof typeof links) => links[direction].reader(),
    activity: {
      forward: new FlowActivity(() => links.forward.reader()),
      reverse: new FlowActivity(() => links.reverse.reader()),
    },
  };
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => link.link.clock.nowNs / MS);
  onTestFinished(() => clock.mockRestore());
  return {
    link,
    change(next: object) {
      link.change(next);
      router.config = { ...router.config, forward: forwardPathOf(next) };
    },
    text() {
      const scrape = new Scrape();
      addRouterMetrics(scrape, router);
      return scrape.text();
    },
  };
}

function expectClean(input: string) {
  const { status, stdout, stderr } = spawnSync('promtool', ['check', 'metrics'], { input });
  expect([status, `${stdout}${stderr}`]).toEqual([0, '']);
}

test.each(EVERY_DISCIPLINE)(
  '$name: promtool finds nothing, and nothing is missing',
  async (each) => {
    const router = virtualRouter({ ...each.link, queue: each.name });
    await router.text();
    router.link.load(
      [1, 2].map((flow) => ({ flow, perSecond: 700 })),
      1000 * MS,
    );
    const text = await router.text();
    expectClean(text);
    expect(text).not.toMatch(/NaN|undefined/i);
    const metric = parseMetrics(text);
    expect(metric('aqmd_flow_sent_bytes_per_second', forward)).toBeGreaterThan(0);
    for (const gauge of Object.keys(each.discipline.gauges ?? {})) {
      expect(() => metric(`aqmd_discipline_${gauge}`, forward)).not.toThrow();
    }
    for (const [parameter, { kind }] of Object.entries(each.discipline.parameters)) {
      if (kind === 'choice' || kind === 'classes') continue;
      expect(() => metric('aqmd_queue_parameter', { ...forward, parameter })).not.toThrow();
    }
  },
);

test('from 1 ms to 1 s no bucket is over 15% wide, and the edges at 1, 2 and 5 are all there', async () => {
  const text = await virtualRouter({}).text();
  const buckets = /^aqmd_queue_delay_seconds_bucket{direction="forward",le="([\d.]+)"/gm;
  const edges = [...text.matchAll(buckets)].map(([, le]) => Number(le));
  const widths = edges.flatMap((le, at) => (le >= 0.001 && le <= 1 ? le / edges[at - 1] : []));
  expect(Math.min(...widths)).toBeGreaterThan(1);
  expect(Math.max(...widths)).toBeLessThanOrEqual(1.15);
  for (const power of [-5, -4, -3, -2, -1, 0])
    for (const digit of [1, 2, 5]) expect(edges).toContain(Number(`${digit}e${power}`));
});

test('settings are in base units, and follow a live change', async () => {
  const queue = 'red limit 90p min 10kb max 30kb max-p 5% ecn';
  const router = virtualRouter({ delay: '10ms', loss: '1%', queue });
  let metric = parseMetrics(await router.text());
  const setting = (parameter: string, unit: string) =>
    metric('aqmd_queue_parameter', { ...forward, parameter, unit });
  expect(metric('aqmd_link_rate_bytes_per_second', forward)).toBe(1e6);
  expect(metric('aqmd_link_delay_seconds', forward)).toBe(0.01);
  expect(metric('aqmd_link_loss_ratio', forward)).toBe(0.01);
  expect([setting('limit', 'packets'), setting('min', 'bytes')]).toEqual([90, 10_240]);
  expect(setting('max-p', 'ratio')).toBe(0.05);
  expect([setting('ecn', 'flag'), setting('gentle', 'flag')]).toEqual([1, 0]);
  expect(metric('aqmd_changes_total')).toBe(0);

  router.link.at(1000 * MS);
  router.change({ rate: '2mbit', queue: 'netfpga-red idle-time 2ms' });
  router.link.at(3000 * MS);
  const text = await router.text();
  metric = parseMetrics(text);
  expect(metric('aqmd_link_rate_bytes_per_second', forward)).toBe(250_000);
  expect(metric('aqmd_link_capacity_bytes_total', forward)).toBe(1e6 + 2 * 250_000);
  expect(setting('idle-time', 'seconds')).toBe(0.002);
  expect(metric('aqmd_changes_total')).toBe(1);
  expect(text).not.toContain('discipline="red"');
  expect(text).toContain('aqmd_link_rate_bytes_per_second{direction="reverse"} +Inf');
});

test("a class has one name in all its series, whatever the user's text", async () => {
  const inner = { discipline: 'wfq', classes: [{ name: 'x', weight: 7, queue: 'red limit 77p' }] };
  const classes = [
    { name: 'voice', match: { dscp: 'ef' }, priority: true },
    { name: 'a"} 1\nb\\é', weight: 3, queue: inner },
  ];
  const text = await virtualRouter({ queue: { discipline: 'wfq', classes } }).text();
  expectClean(text);
  const metric = parseMetrics(text);
  const labels = { class: String.raw`a\"} 1\nb\\é/x` };
  expect(metric('aqmd_class_weight', labels)).toBe(7);
  expect(metric('aqmd_queue_parameter', { ...labels, parameter: 'limit' })).toBe(77);
  expect(metric('aqmd_class_queue_packets', labels)).toBe(0);
  expect(metric('aqmd_discipline_average_queue', labels)).toBe(0);
  expect(text).toContain('aqmd_class_weight{direction="forward",class="voice"} +Inf');
});

test('flows are bounded, and what is not known is left out', async () => {
  const router = virtualRouter({});
  expect(await router.text()).not.toMatch(/aqmd_(flow_|active_flows|jain)/);
  const sources = Array.from({ length: 30 }, (_, index) => ({
    flow: index + 1,
    perSecond: index + 1,
  }));
  router.link.load(sources, 2000 * MS);
  const text = await router.text();
  expect(text.match(/^aqmd_flow_sent_bytes_per_second/gm)).toHaveLength(10);
  const metric = parseMetrics(text);
  const flow = 'udp 0.0.0.0:0 > 0.0.0.0:30';
  expect(metric('aqmd_flow_sent_bytes_per_second', { flow })).toBe(30_000);
  expect(metric('aqmd_flow_window_seconds', forward)).toBe(2);

  router.link.at(4000 * MS);
  const idle = await router.text();
  expect(idle).not.toMatch(/aqmd_(flow_sent|jain)/);
  expect(parseMetrics(idle)('aqmd_active_flows', forward)).toBe(0);
});

test('every scrape says which build made it', async () => {
  const { version } = JSON.parse(readFileSync(`${ROOT}/package.json`, 'utf8'));
  const metric = parseMetrics(await new Scrape().text());
  expect(metric('aqmd_build_info', { version, node: process.versions.node })).toBe(1);
});
