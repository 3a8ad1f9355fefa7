// What Linux's scheduler says of the threads in a network namespace. See sched-stats.rst.
import { readlinkSync } from 'node:fs';
import type { ThreadTimes } from '../network.js';
import { listPids, listThreads, namespaceOf, readProc } from '../proc.js';

/** By process id. A host's programs never leave its namespace, so each is looked up only once. */
let namespaces = new Map<number, string | undefined>();
let isCurrent = false;

/** Hosts that are read in one go share one listing of /proc. */
function pidsIn(namespace: string): number[] {
  if (!isCurrent) {
    const lookUp = (pid: number): string | undefined =>
      namespaces.has(pid) ? namespaces.get(pid) : namespaceOf(pid);
    namespaces = new Map(listPids().map((pid) => [pid, lookUp(pid)]));
    isCurrent = true;
    queueMicrotask(() => (isCurrent = false));
  }
  return [...namespaces.keys()].filter((pid) => namespaces.get(pid) === namespace);
}

function threadsOf(pid: number): ThreadTimes[] {
  return listThreads(pid).flatMap((id) => {
    const line = readProc(pid, `task/${id}/schedstat`);
    const [runNs, waitNs, turns] = line.split(' ').map(Number);
    return line === '' ? [] : { id, runNs, waitNs, turns };
  });
}

export function threadTimesReader(namespacePath: string): () => ThreadTimes[] {
  const namespace = readlinkSync(namespacePath);
  // Linux may have reused process ids and namespace numbers since an earlier run.
  namespaces.clear();
  return () => pidsIn(namespace).flatMap(threadsOf);
}
