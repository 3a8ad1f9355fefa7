import { once } from 'node:events';
import { Agent, get, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { HttpServer } from './http-server.js';

test('a scraper that keeps connections alive is left none that could time out under it', async () => {
  const server = await HttpServer.listen({ host: '127.0.0.1', port: 0 });
  const agent = new Agent({ keepAlive: true });
  onTestFinished(() => {
    agent.destroy();
    server.close();
  });
  server.serve({ metrics: async () => 'up 1\n', problem: () => undefined } as never);

  for (const [path, body] of [
    ['/metrics', 'up 1\n'],
    ['/readyz', 'ready\n'],
    ['/metrics', 'up 1\n'],
  ]) {
    const request = get({ ...server.address, path, agent });
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    expect(await text(response)).toBe(body);
    expect(request.reusedSocket).toBe(false);
    await nextTurn();
  }
});
