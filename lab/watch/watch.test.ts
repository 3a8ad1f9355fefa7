import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { scratchFolder } from '../../test/support/cli.js';
import { CaptureStream } from '../hosts/router/capture-stream.js';
import { SampleGuard } from '../hosts/router/sample-guard.js';
import { LabMonitor } from './lab-monitor.js';
import { RunCapture } from './run-capture.js';

test('scrapes share one answer, and between runs they say that there is no router', async () => {
  const metrics = new LabMonitor('lab', false);
  const page = () => metrics.metrics();
  const scrape = vi.fn(async () => 'aqmd_changes_total 2\n');
  const [router, beside]: any[] = [{ scrape }, {}];
  await metrics.show({ router, labels: { variant: 'a"\nb' } } as any);
  await metrics.show({ router: beside, labels: { variant: 'other' } } as any);
  await metrics.hide(beside);
  const pages = await Promise.all([page(), page(), page()]);
  expect(scrape).toHaveBeenCalledOnce();
  expect(pages[2]).toMatch(/^aqmd_changes_total 2$[^]*^aqmd_lab_router_up 1$/m);
  expect(pages[2]).toContain(String.raw`aqmd_lab_run_info{variant="a\"\nb"} 1`);
  await metrics.hide(router);
  expect((await page()).match(/^aqmd_\w+/gm)).toEqual(['aqmd_build_info', 'aqmd_lab_router_up']);
  expect(await page()).toContain('aqmd_lab_router_up 0');
  expect(metrics.problem()).toBe('no run is in progress');
});

test.each([
  [5, ['sample', 'scrape']],
  [60_000, ['scrape', 'sample']],
])('with a sample due in %d ms, the order is %j', async (leftMs, expected) => {
  const [guard, order] = [new SampleGuard(), [] as string[]];
  await Promise.all([
    guard.protect(
      leftMs,
      sleep(5).then(() => order.push('sample')),
    ),
    guard.fitIn('scrape', async () => order.push('scrape')),
  ]);
  expect(order).toEqual(expected);
});

test('a capture waits until a batch is stored, and takes nothing more once it is full', async () => {
  const order: string[] = [];
  const tell = vi.fn(() => sleep(5).then(() => void order.push('stored')));
  const stream = new CaptureStream(tell, new SampleGuard(), 10);
  await stream.append(Buffer.alloc(6));
  expect(order).toEqual(['stored']);
  for (const bytes of [5, 1]) await expect(stream.append(Buffer.alloc(bytes))).rejects.toThrow();
  expect(tell).toHaveBeenCalledOnce();
});

test.each([
  [true, /^the capture lacks 3 of 10 packets: it reached its limit of 1 GB/],
  [false, /^the capture lacks 3 of 10 packets: .* too slow/],
])('a capture with a gap is kept, with a warning', async (isFull, warning) => {
  const path = join(scratchFolder(), 'captures', '0001.pcapng');
  const capture = await RunCapture.start(path, {
    readCapture: (store) => void store(Buffer.from('whole')),
    finish: async () => ({ writtenPackets: 7, skippedPackets: 3, isFull }),
  });
  expect(await capture.finish()).toEqual([expect.stringMatching(warning)]);
  await capture.close();
  expect(readFileSync(path, 'utf8')).toBe('whole');
});
