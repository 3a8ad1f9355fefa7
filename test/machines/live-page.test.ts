import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import type { Namespace } from '../../lab/hosts/namespaces/namespace.js';
import { AQMD, scratchFile, scratchFolder } from '../support/cli.js';
import * as lab from '../support/lab.js';
import * as rig from '../support/rig.js';

const URL = 'http://127.0.0.1:10471/';
const HOSTILE = `<img src=x onerror=alert(1)>{b}`;
const RED = [
  '--rate',
  '8mbit',
  '--delay',
  '10ms',
  '--queue',
  'red limit 60p min 5p max 15p max-p 0.1',
];

/** A browser in the router's network namespace. `events` gets errors, and requests to anywhere else. */
async function opened(host: Namespace, options: object = {}) {
  const executablePath = join(scratchFolder(), 'browser');
  writeFileSync(
    executablePath,
    `#!/bin/sh\nexec nsenter --net=${host.namespace} /usr/bin/chromium "$@"\n`,
    { mode: 0o755 },
  );
  const browser = await chromium.launch({ executablePath });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 1400 }, ...options });
  const events: string[] = [];
  page.on('request', (request) => request.url().startsWith(URL) || events.push(request.url()));
  page.on('pageerror', (error) => events.push(error.message));
  await page.goto(URL);
  return { page, events };
}

const plot = (page: Page, name: string) => page.getByRole('figure', { name }).first();

/** The numbers after a name in a legend. */
async function figures(page: Page, plotName: string, name: string | RegExp) {
  const label = plot(page, plotName).locator('label', { hasText: name }).first();
  const text = await label.locator('output').innerText();
  return (text.match(/–|\d[\d,]*(\.\d+)?/g) ?? []).map((each) => Number(each.replaceAll(',', '')));
}

const linesOf = (page: Page, name: string) =>
  plot(page, name).locator('.plot path[fill=none][stroke-width="1.4"][d*=L]');

test("the page's figures are those of /metrics, and a viewer can pause, zoom and hide", async () => {
  const bed = await rig.testbed();
  const daemon = await rig.startTimedDaemon(bed.router, [...rig.RAW_PORTS, ...RED]);
  // All of this happens before the page is opened.
  await rig.iperf(bed, ['-t', '3', '-P', '2']);
  await bed.router.run([...AQMD, 'set', '--rate', '4mbit']);
  const { page, events } = await opened(bed.router);
  const QUEUE = 'forward, Queue length';
  await rig.until(async () => {
    const metric = await daemon.settledMetrics();
    const of = (name: string, labels = {}) =>
      metric(`aqmd_${name}`, { direction: 'forward', ...labels });
    expect(of('dropped_packets_total', { reason: 'early' })).toBeGreaterThan(0);
    for (const reason of ['early', 'overflow']) {
      const [, count] = await figures(page, 'forward, Drops', `dropped: ${reason}`);
      expect(count).toBe(of('dropped_packets_total', { reason }));
    }
    expect(await figures(page, QUEUE, 'queue length')).toEqual([
      0,
      of('queue_peak_packets', { window: '60s' }),
    ]);
    const [, peakMs] = await figures(page, 'forward, Queue delay', 'wait');
    expect(peakMs / 1000 / of('queue_delay_peak_seconds', { window: '60s' })).toBeCloseTo(1, 2);

    // The samples themselves add up to the counters, and there are twenty a second.
    const stream = await bed.router.run(['sh', '-c', `curl -s -m 1 ${URL}live; true`]);
    const batches = stream
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line).batch);
    const cells: number[] = batches.flatMap(({ series }) => series[0]?.cells ?? []);
    const packetNs = cells.reduce(
      (sum, mean, at) => sum + (at % 5 === 2 ? mean * cells[at + 2] : 0),
      0,
    );
    expect(packetNs / 1e9 / of('queue_packet_seconds_total')).toBeCloseTo(1, 4);
    expect(of('queue_packet_seconds_total') / of('queue_delay_seconds_sum')).toBeCloseTo(1, 6);
    const gapsMs = cells.flatMap((endMs, at) =>
      at % 5 === 0 && at > 0 ? endMs - cells[at - 5] : [],
    );
    expect(rig.median(gapsMs)).toBeLessThanOrEqual(50);
  });
  expect(await figures(page, QUEUE, 'upper threshold')).toEqual([15]);
  expect(await plot(page, QUEUE).locator('.plot').textContent()).toContain('rate 4mbit');

  const traffic = await rig.startTraffic(bed, ['-u', '-b', '6M']);
  await rig.until(async () => {
    for (const name of ['carried', "link's rate", /udp 10.0.0.1:\d+ > 10.0.0.2/])
      expect((await figures(page, 'forward, Rates', name))[0]).toBeCloseTo(4, 0.5);
  });

  const picture = () => linesOf(page, QUEUE).first().getAttribute('d');
  await page.getByRole('button', { name: 'Pause' }).click();
  await rig.sleep(500);
  const paused = await picture();
  await rig.sleep(700);
  expect(await picture()).toBe(paused);

  const box = (await plot(page, QUEUE).locator('.plot').boundingBox()) ?? expect.fail();
  await page.mouse.move(box.x + box.width - 80, box.y + 80);
  await page.mouse.down();
  await page.mouse.move(box.x + box.width - 12, box.y + 80);
  await page.mouse.up();
  // The early drops of the first transfer are now out of view.
  const all = (await daemon.metrics())('aqmd_dropped_packets_total', { reason: 'early' });
  await rig.until(async () => expect(await picture()).not.toBe(paused));
  expect((await figures(page, 'forward, Drops', 'early'))[1]).toBeLessThan(all);
  expect(await page.getByLabel('Time shown').inputValue()).toBe('');

  expect(await linesOf(page, QUEUE).count()).toBe(2);
  await plot(page, QUEUE).getByRole('checkbox', { name: 'moving average' }).press('Space');
  await rig.until(async () => expect(await linesOf(page, QUEUE).count()).toBe(1));
  await page.getByRole('button', { name: 'Pause' }).click();
  expect(await page.getByLabel('Time shown').inputValue()).toBe('60');
  await traffic.stop();
  expect(events).toEqual([]);
});

test('on a dark phone, it shows what is invalid, that the daemon has gone, and its return', async () => {
  const bed = await rig.testbed();
  const { running } = await rig.startDaemon(bed.router, [...rig.RAW_PORTS, ...RED]);
  const phone = { viewport: { width: 360, height: 700 }, colorScheme: 'dark', isMobile: true };
  const { page, events } = await opened(bed.router, phone);
  const alerts = (pattern: RegExp) =>
    rig.until(async () => expect(await page.locator('#faults').textContent()).toMatch(pattern));
  await plot(page, 'forward, Rates').waitFor();
  expect(await page.evaluate('[document.documentElement.scrollWidth, innerWidth]')).toEqual([
    360, 360,
  ]);
  expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe(
    'rgb(22, 24, 28)',
  );

  const traffic = await rig.startTraffic(bed, ['-u', '-b', '1M']);
  running.signal('SIGSTOP');
  await alerts(/^aqmd does not answer/);
  running.signal('SIGCONT');
  running.child.kill('SIGCONT');
  await alerts(/^INVALID .*it stalled for/);
  await traffic.stop();
  running.signal('SIGTERM');
  await alerts(/^aqmd does not answer/);
  await running.ended;
  await rig.startDaemon(bed.router, [...rig.RAW_PORTS, '--queue', 'codel']);
  await alerts(/^$/);
  await plot(page, 'forward, Gauge dropping').waitFor();
  await bed.router.ip('link set dev right down');
  await alerts(/^NOT READY: raw:right is down/);
  expect(events).toEqual([]);
});

test("a lab's runs and flows have their names, as text, and status and top find it", async () => {
  const { router: host } = await rig.testbed();
  const scenario = lab.scenarioFile({
    duration: '5s',
    warmup: '1s',
    forward: { rate: '4mbit' },
    flows: [{ name: HOSTILE, proto: 'udp', rate: '2mbit' }],
    variants: [{ name: '<b>a' }, { name: 'second' }],
  });
  const browser = scratchFile('browser', '#!/bin/sh\ncurl -s "$1" > /run/page\n');
  await host.run(['chmod', '+x', browser]);
  // A private /run, so that this lab is all that runs there.
  const script = `mount -t tmpfs run /run; BROWSER=${browser} "$@" lab run ${scenario} --watch --retries 0 --out ${scratchFolder()}/out &
    until "$@" status 2>&1 | grep -q 'Run 1'; do sleep 0.1; done
    "$@" top --count 1 --interval 500ms; "$@" set --rate 1mbit; wait; ls /run/aqmd; grep title /run/page`;
  const running = host.start(['unshare', '--mount-proc', 'sh', '-c', script, 'sh', ...AQMD]);
  await running.printed(/Live page: http:..127.0.0.1:10471/);
  const { page, events } = await opened(host);
  await rig.until(async () => {
    // 1472 bytes of payload take a frame of 1514.
    expect((await figures(page, 'forward, Rates', HOSTILE))[0]).toBeCloseTo(2.06, 0.5);
  });
  await running.ended;
  expect(await plot(page, 'forward, Queue length').locator('.plot').textContent()).toMatch(
    /(?=.*Run 1 of 2, <b>a).*Run 2 of 2, second/,
  );
  expect(await page.locator('img, b').count()).toBe(0);
  expect(events).toEqual([]);
  expect(running.stdout).toMatch(/lab scenario: Run \d of 2[^]*column for each 0.5 s/);
  expect(running.stdout).toMatch(/report.html\n<title>aqmd live/);
  expect(running.stderr).toMatch(/keeps to its scenario/);
});

test("a board's queue is on the page, in status and in top", async () => {
  const bed = await rig.testbed();
  const file = join(scratchFolder(), 'board');
  const mock = [...AQMD, 'netfpga', 'mock', file, ...rig.RAW_PORTS, '--rate', '2mbit'];
  await bed.router.start(mock).printed(/serving the board/);
  const netfpga = { board: `file:${file}`, red: { 0: 'min 6p max 12p max-p 0.1 limit 36p' } };
  const daemon = await rig.startDaemon(bed.router, [
    '-c',
    scratchFile('a.json', JSON.stringify({ netfpga })),
  ]);
  await rig.iperf(bed, ['-u', '-b', '4M', '-t', '3']);
  const { page, events } = await opened(bed.router);
  await rig.until(async () => {
    const metric = await daemon.metrics();
    const [early, forced, overflow] = ['early', 'forced', 'overflow'].map((reason) =>
      metric('aqmd_netfpga_dropped_packets_total', { queue: '0', reason }),
    );
    expect((await figures(page, 'queue 0, Drops', 'early'))[1]).toBe(early);
    expect(await bed.router.run([...AQMD, 'status'])).toMatch(
      new RegExp(`^0 +\\S+ +\\S+ +${early} +${forced} +${overflow} +0 +\\S+ +6 +12 +36$`, 'm'),
    );
  });
  expect(await figures(page, 'queue 0, Queue length', 'queue length')).toEqual([
    expect.any(Number),
    36,
  ]);
  expect((await figures(page, 'queue 0, Queue length', 'moving average'))[1]).toBeGreaterThan(6);
  expect(await figures(page, 'queue 0, Queue length', 'lower threshold')).toEqual([6]);
  expect(await bed.router.run([...AQMD, 'top', '--count', '1'])).toMatch(
    /^queue 0 +0 +0 +0 +\S+ +6 +12 +0$[^]*peak 36 .* min 6, max 12/m,
  );
  expect(events).toEqual([]);
});
