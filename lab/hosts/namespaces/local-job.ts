import { existsSync } from 'node:fs';
import type { Job } from '../network.js';
import { listPids, readProc, readStat, signalUnlessGone } from '../proc.js';
import { exitStatusOf, type Process } from '../process.js';

/** A job's processes inherit this variable, even one that leaves its session to become a daemon. */
export const JOB_VARIABLE = 'AQMD_JOB';
const JOB_ID = new RegExp(`${JOB_VARIABLE}=([\\w-]+)`);
const RECENT_MS = 50;

interface LiveProcess {
  readonly pid: number;
  readonly session: number;
  readonly job?: string;
}

let listed: { readonly all: readonly LiveProcess[]; readonly atMs: number } | undefined;

/** Many jobs get SIGINT at once, and would get it late if each listed /proc itself. */
function listProcesses(mayBeRecent: boolean): readonly LiveProcess[] {
  if (mayBeRecent && listed && performance.now() - listed.atMs < RECENT_MS) return listed.all;
  const all = listPids().flatMap((pid) => {
    const { isZombie, session } = readStat(pid);
    return isZombie ? [] : { pid, session, job: JOB_ID.exec(readProc(pid, 'environ'))?.[1] };
  });
  listed = { all, atMs: performance.now() };
  return all;
}

/** `nsenter` leads the job's session and waits for its first process. `id` is its JOB_VARIABLE. */
export function localJob(nsenter: Process, id: string): Job {
  const { child } = nsenter;
  const exit = new Promise<number>((resolve) =>
    child.on('exit', (code, signal) => resolve(exitStatusOf(code, signal))),
  );
  return {
    program: nsenter,
    exited: Promise.race([exit, nsenter.ended]),
    signalAll(signal) {
      const hasExited = (child.exitCode ?? child.signalCode) !== null;
      // Linux reuses a process id only once the session of that id is empty.
      const session = hasExited && existsSync(`/proc/${child.pid}`) ? NaN : child.pid;
      const pids = listProcesses(signal === 'SIGINT')
        .filter((each) => each.session === session || each.job === id)
        .flatMap(({ pid }) => (pid === child.pid && !hasExited ? [] : pid));
      for (const pid of pids) signalUnlessGone(pid, signal);
      // nsenter stops itself when its child is stopped, and would then never reap that child.
      child.kill('SIGCONT');
      // A job that has only just started may have no process in the list yet.
      return Promise.resolve(pids.length > 0 || !hasExited);
    },
  };
}
