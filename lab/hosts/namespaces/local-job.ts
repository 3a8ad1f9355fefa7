import { existsSync, readdirSync, readFileSync } from 'node:fs';
import type { Job } from '../network.js';
import { exitStatusOf, type Process } from '../process.js';

/** A job's processes inherit this variable, even one that leaves its session to become a daemon. */
export const JOB_VARIABLE = 'AQMD_JOB';

function readProc(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

/** `nsenter` leads the job's session and waits for its first process. `id` is its JOB_VARIABLE. */
export function localJob(nsenter: Process, id: string): Job {
  const { child } = nsenter;
  const exit = new Promise<number>((resolve) =>
    child.on('exit', (code, signal) => resolve(exitStatusOf(code, signal))),
  );
  const findProcesses = (): number[] => {
    const hasExited = (child.exitCode ?? child.signalCode) !== null;
    // A process id is used again only once its session is empty.
    const session = hasExited && existsSync(`/proc/${child.pid}`) ? NaN : child.pid;
    const isOurs = (pid: string): boolean => {
      const stat = /^\d+$/.test(pid) ? readProc(pid, 'stat') : '';
      const [, state, , , itsSession] = stat.slice(stat.lastIndexOf(')')).split(' ');
      if (stat === '' || state === 'Z' || (!hasExited && Number(pid) === child.pid)) return false;
      if (Number(itsSession) === session) return true;
      return readProc(pid, 'environ').includes(`${JOB_VARIABLE}=${id}\0`);
    };
    return readdirSync('/proc').filter(isOurs).map(Number);
  };
  return {
    program: nsenter,
    exited: Promise.race([exit, nsenter.ended]),
    signalAll(signal) {
      const pids = findProcesses();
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
