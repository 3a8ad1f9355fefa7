// Waits for a user's server to listen.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Host } from '../../hosts/network.js';

const POLL_MS = 10;
const turns = new WeakMap<Host, Promise<unknown>>();

/** Returns false if no wanted port was open within the time, or when it gave up. */
export async function awaitPort(
  host: Host,
  isWanted: (port: number) => boolean,
  timeoutMs: number,
  givesUp: () => boolean,
): Promise<boolean> {
  const endMs = performance.now() + timeoutMs;
  while (!(await host.openPorts()).some(isWanted)) {
    if (givesUp() || performance.now() > endMs) return false;
    await sleep(POLL_MS);
  }
  return true;
}

/**
 * For a server whose port is not known, any new one will do. Such servers start one after another,
 * so that none is taken for ready because of another's port.
 */
export function inTurn<T>(
  host: Host,
  start: (isNew: (port: number) => boolean) => Promise<T>,
): Promise<T> {
  const turn = (turns.get(host) ?? Promise.resolve()).then(async () => {
    const before = await host.openPorts();
    return start((port) => !before.includes(port));
  });
  turns.set(host, Promise.allSettled([turn]));
  return turn;
}
