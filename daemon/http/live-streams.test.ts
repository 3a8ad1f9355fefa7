import { once } from 'node:events';
import { createServer, get, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { HttpServer } from './http-server.js';
import { LiveStreams } from './live-streams.js';

const status = () => ({ version: '1', pid: 1, uptimeSeconds: 1, ready: true, settings: {} });
const sourceOf = (text: string) => ({
  status,
  history: () => ({ series: [], events: [{ atMs: 1, text }], untilMs: 1, hasMore: false }),
  metrics: async () => '',
  problem: () => undefined,
});

async function open(port: number, path: string, method = 'GET') {
  const request = get({ host: '127.0.0.1', port, path, method });
  onTestFinished(() => void request.destroy());
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  return response.on('error', () => undefined);
}

test('viewers are bounded, one that leaves makes room, and only the page is served', async () => {
  const server = await HttpServer.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());
  server.serve(sourceOf(''));
  const statusOf = async (path: string, method?: string) =>
    (await open(server.address.port, path, method)).statusCode;
  const viewers = await Promise.all(
    Array.from({ length: 32 }, () => open(server.address.port, '/live')),
  );
  expect(viewers.map(({ statusCode }) => statusCode)).toEqual(viewers.map(() => 200));
  expect([await statusOf('/live'), await statusOf('/metrics')]).toEqual([503, 200]);
  viewers[0].destroy();
  await vi.waitFor(async () => expect(await statusOf('/live')).toBe(200), 10_000);

  expect(await statusOf('/', 'POST')).toBe(405);
  expect(await statusOf('/plot/browser/live.js')).toBe(200);
  for (const path of ['/plot/../cli/main.js', '/plot/none.js'])
    expect(await statusOf(path)).toBe(404);
});

test('a viewer that does not read is dropped', async () => {
  const streams = new LiveStreams(300);
  const server = createServer(
    (_, response) => void streams.serve(response, sourceOf('x'.repeat(3e7))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  await open((server.address() as AddressInfo).port, '/');
  await vi.waitFor(() => expect(streams.viewers).toBe(0), 10_000);
});
