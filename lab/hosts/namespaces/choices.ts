// A route's congctl overrides what a socket chose before it connected or listened. Such a socket is
// therefore marked, and a policy rule sends it along routes without congctl. seccomp reports the
// setsockopt call itself, so this works for static programs and Go too.
import { closeSync, readlinkSync } from 'node:fs';
import { constants } from 'node:os';
import { loadAddon } from '../../../base/load-addon.js';
import { RunError } from '../../../base/run-error.js';
import { checked } from '../../../daemon/native.js';
import { namespaceOf, readProc } from '../proc.js';

/** One bit of a socket's mark. The others stay the program's own. */
export const CHOSEN_MARK = 0x40000000;

/** TCP_CLOSE and TCP_LISTEN. A route's congctl applies on connecting, so a later choice is safe. */
const UNCONNECTED_STATES = [7, 10];
/** The program passed a bad descriptor or has ended, which is no failure of ours. */
const OWN_ERRORS = [-constants.errno.EBADF, -constants.errno.ESRCH];

/** See lab/native/choices.c. A failure is minus its errno. */
interface Native {
  /** The program's setsockopt blocks until `onChoice` has returned. */
  watchChoices(onChoice: (threadId: number, fd: number) => void): number;
  /** Duplicates the blocked program's socket into this process. */
  borrowSocket(pid: number, fd: number): number;
  readTcpState(fd: number): number;
  readMark(fd: number): number;
  setMark(fd: number, mark: number): number;
  setCongestionControl(fd: number, name: string): number;
}

function markSocket(native: Native, threadId: number, fd: number, usual: string): void {
  const pid = /^Tgid:\s*(\d+)/m.exec(readProc(threadId, 'status'))?.[1] ?? threadId;
  const socket = native.borrowSocket(Number(pid), fd);
  if (OWN_ERRORS.includes(socket)) return;
  checked(socket, 'reach its socket');
  try {
    const mark = native.readMark(socket);
    if (mark & CHOSEN_MARK || !UNCONNECTED_STATES.includes(native.readTcpState(socket))) return;
    // If the kernel refuses the choice, the socket must not be left with the machine's default.
    checked(native.setCongestionControl(socket, usual), 'prepare its socket');
    checked(native.setMark(socket, mark | CHOSEN_MARK), 'mark its socket');
  } finally {
    closeSync(socket);
  }
}

interface Marking {
  readonly usual: string;
  readonly onFailure: (cause: string) => void;
}

/** By network namespace, since runs side by side may differ. Linux reuses the names of old ones. */
const markings = new Map<string | undefined, Marking>();
/** For a program that has made a namespace of its own. */
let latest: Marking;
/** A seccomp filter is installed once, and cannot be removed. */
let result: number | undefined;

/**
 * Marks each socket that chooses a congestion control, in every program that this process starts
 * from now on. `usual` is the default in the namespace at `path`.
 */
export function markChoices(path: string, usual: string, onFailure: Marking['onFailure']): void {
  const native = loadAddon('lab', RunError) as Native;
  latest = { usual, onFailure };
  markings.set(readlinkSync(path), latest);
  result ??= native.watchChoices((threadId, fd) => {
    const marking = markings.get(namespaceOf(threadId)) ?? latest;
    try {
      markSocket(native, threadId, fd, marking.usual);
    } catch (error) {
      marking.onFailure((error as Error).message);
    }
  });
  checked(result, "watch programs' choices", {
    ENOSYS: 'that needs Linux 5.6 or later, with seccomp',
    EBUSY: 'another program, such as an outer shell or a container, already watches system calls',
  });
}
