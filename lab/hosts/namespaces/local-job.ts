import { existsSync, readdirSync, readFileSync } from 'node:fs';
import type { Job } from '../network.js';
import { exitStatusOf, type Process } from '../process.js';

/** A job's processes inherit this variable, even one that leaves its session to become a daemon. */
export const JOB_VARIABLE = 'AQMD_JOB';
const JOB_ID = new RegExp(`${JOB_VARIABLE}=([\\w-]+)`);
const RECENT_MS = 50;

function readProc(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

interface LiveProcess {
  readonly pid: number;
  readonly session: number;
  readonly job?: string;
}

let listed: { readonly all: readonly LiveProcess[]; readonly atMs: number } | undefined;

/** Many jobs are interrupted at one stop, and would be late if each made a list of its own. */
function listProcesses(mayBeRecent: boolean): readonly LiveProcess[] {
  if (mayBeRecent && listed && performance.now() - listed.atMs < RECENT_MS) return listed.all;
  const all = readdirSync('/proc').flatMap((pid) => {
    const stat = /^\d+$/.test(pid) ? readProc(pid, 'stat') : '';
    const [, state, , , session] = stat.slice(stat.lastIndexOf(')')).split(' ');
    if (stat === '' || state === 'Z') return [];
    const job = JOB_ID.exec(readProc(pid, 'environ'))?.[1];
    return { pid: Number(pid), session: Number(session), job };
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
  const findProcesses = (all: readonly LiveProcess[]): number[] => {
    const hasExited = (child.exitCode ?? child.signalCode) !== null;
    // A process id is used again only once its session is empty.
    const session = hasExited && existsSync(`/proc/${child.pid}`) ? NaN : child.pid;
    return all
      .filter((each) => each.session === session || each.job === id)
      .flatMap(({ pid }) => (pid === child.pid && !hasExited ? [] : pid));
  };
  return {
    program: nsenter,
    exited: Promise.race([exit, nsenter.ended]),
    signalAll(signal) {
      const pids = findProcesses(listProcesses(signal === 'SIGINT'));
      for (const pid of pids) {
        try {
          process.kill(pid, signal);
        } catch {
          // It has just ended.
        }
      }
      // nsenter stops when its child does, and would then never notice its end.
      child.kill('SIGCONT');
      return Promise.resolve(pids.length > 0);
    },
  };
}
