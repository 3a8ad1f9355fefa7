// Reads this machine's /proc. A process may end at any time, and another user's is partly hidden,
// so a read that fails gives an empty result.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

type Id = string | number;

function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export const readProc = (id: Id, file: string): string =>
  unlessGone(() => readFileSync(`/proc/${id}/${file}`, 'latin1')) ?? '';

/** The network namespace of a process or a thread, as "net:[NUMBER]". */
export const namespaceOf = (id: Id): string | undefined =>
  unlessGone(() => readlinkSync(`/proc/${id}/ns/net`));

export const listPids = (): number[] => readdirSync('/proc').map(Number).filter(Number.isInteger);

export const listThreads = (pid: number): string[] =>
  unlessGone(() => readdirSync(`/proc/${pid}/task`)) ?? [];

/** Fields of /proc/PID/stat. The numbers are NaN if the process has gone. */
export function readStat(pid: Id): {
  isZombie: boolean;
  parent: number;
  session: number;
  flags: number;
} {
  const stat = readProc(pid, 'stat');
  // The program's name comes first, in brackets, and may itself hold spaces and brackets.
  const [, state, ...numbers] = stat.slice(stat.lastIndexOf(')')).split(' ');
  const [parent = NaN, , session = NaN, , , flags = NaN] = numbers.map(Number);
  return { isZombie: state === 'Z', parent, session, flags };
}

export function signalUnlessGone(pid: number, signal: NodeJS.Signals): void {
  unlessGone(() => process.kill(pid, signal));
}
