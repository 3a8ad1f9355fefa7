// A route's congctl overrules what a socket chose before it connected or listened. A socket that
// chooses is therefore marked, so that it can be routed otherwise. Since it is the system call that
// is watched, and not the C library, this also holds for static programs and for Go.
import { closeSync, readlinkSync } from 'node:fs';
import { constants } from 'node:os';
import { loadAddon } from '../../../base/load-addon.js';
import { RunError } from '../../../base/run-error.js';
import { checked } from '../../../daemon/native.js';
import { namespaceOf, readProc } from '../proc.js';

/** One bit of a socket's mark. The others stay the program's own. */
export const CHOSEN_MARK = 0x40000000;

/** TCP_CLOSE and TCP_LISTEN. Once connected, a socket has had its route's congctl. */
const UNCONNECTED_STATES = [7, 10];
/** The program named no open file, or has gone. */
const OWN_ERRORS = [-constants.errno.EBADF, -constants.errno.ESRCH];

/** See lab/native/choices.c. A failure is minus its errno. */
interface Native {
  /** The call waits until `onChoice` has returned. */
  watchChoices(onChoice: (threadId: number, fd: number) => void): number;
  /** A file descriptor of ours for the socket of the call that waits. */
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
/** A process can start watching only once, and never stop. */
let result: number | undefined;

/**
 * Marks the choosing sockets of every program that this process starts from now on. In the namespace
 * at `path`, `usual` is the congestion control of a socket that does not choose.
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
