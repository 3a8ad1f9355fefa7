// What Linux's scheduler says of the threads in a network namespace. See sched-stats.rst.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import type { ThreadTimes } from '../network.js';

/** A process may end at any time, and another user's is hidden. */
function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** "net:[NUMBER]", for a process or a thread. */
export const namespaceOf = (id: string | number): string | undefined =>
  unlessGone(() => readlinkSync(`/proc/${id}/ns/net`));

export class ThreadTimesReader {
  /** A program is born in its namespace, so each process is asked once. */
  private isInside = new Map<string, boolean>();
  private readonly namespace: string;

  constructor(namespacePath: string) {
    this.namespace = readlinkSync(namespacePath);
  }

  read(): ThreadTimes[] {
    const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
    this.isInside = new Map(
      pids.map((pid) => [pid, this.isInside.get(pid) ?? namespaceOf(pid) === this.namespace]),
    );
    return pids.filter((pid) => this.isInside.get(pid)).flatMap(threadsOf);
  }
}

function threadsOf(pid: string): ThreadTimes[] {
  return (unlessGone(() => readdirSync(`/proc/${pid}/task`)) ?? []).flatMap((id) => {
    const line = unlessGone(() => readFileSync(`/proc/${pid}/task/${id}/schedstat`, 'latin1'));
    const [runNs, waitNs, turns] = line?.split(' ').map(Number) ?? [];
    return line === undefined ? [] : { id, runNs, waitNs, turns };
  });
}
