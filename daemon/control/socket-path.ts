import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { takeLock, type Lock } from '../../base/lock.js';
import { RunError } from '../../base/run-error.js';

const SYSTEM_FOLDER = '/run/aqmd';
const UNIX_SOCKETS = '/proc/net/unix';
/** The room that an abstract socket's name has for the path. */
const MAX_ANNOUNCED_BYTES = 80;
/** A socket this new may belong to a daemon that has bound it, and does not listen yet. */
const NEW_SOCKET_MS = 10_000;
const DEFAULT_NAME = /^(net-\d+|lab-[\da-f]{8})\.sock$/;

function ownFolder(): string {
  // Root of a user namespace does not own /run.
  if (fs.statSync('/run', { throwIfNoEntry: false })?.uid === process.getuid?.())
    return SYSTEM_FOLDER;
  const runtime = process.env.XDG_RUNTIME_DIR;
  return runtime ? join(runtime, 'aqmd') : join(tmpdir(), `aqmd-${process.getuid?.()}`);
}

/** Each network namespace has its own, as it has its own metrics address. */
function defaultPath(): string {
  return join(ownFolder(), `net-${fs.statSync('/proc/self/ns/net').ino}.sock`);
}

/** Removes the sockets that killed processes have left. Other users would take them for live ones. */
export async function removeDeadSockets(folder: string): Promise<void> {
  for (const path of socketsIn(folder).filter((each) => DEFAULT_NAME.test(basename(each)))) {
    if (await isLive(path)) continue;
    const madeAtMs = fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (Date.now() - madeAtMs > NEW_SOCKET_MS) fs.rmSync(path, { force: true });
  }
}

/** Makes the default socket's folder, and returns the socket's path. */
export async function prepareDefaultPath(): Promise<string> {
  const folder = ownFolder();
  fs.mkdirSync(folder, { recursive: true, mode: 0o755 });
  const { uid, mode } = fs.lstatSync(folder);
  if (uid !== process.getuid?.() || mode & 0o022) throw new Error(`others may write to ${folder}`);
  await removeDeadSockets(folder);
  return defaultPath();
}

export const isOfLab = (path: string): boolean => /^lab-[\da-f]{8}\.sock$/.test(basename(path));

export async function prepareLabPath(): Promise<string> {
  return join(dirname(await prepareDefaultPath()), `lab-${randomBytes(4).toString('hex')}.sock`);
}

/** False only if it is sure that no daemon listens there. */
export async function isLive(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    return !['ECONNREFUSED', 'ENOENT', 'ENOTDIR'].includes(code);
  } finally {
    socket.destroy();
  }
}

function socketsIn(folder: string): string[] {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  return names.map((name) => join(folder, name, name.endsWith('.sock') ? '' : 'control.sock'));
}

/** Names an abstract socket after the path, so that clients in this namespace can find it. */
export function announceSocket(path: string): Lock {
  const shown = Buffer.from(path).subarray(0, MAX_ANNOUNCED_BYTES).toString();
  return takeLock(`control/${process.pid}/${shown}`, 'another aqmd is using it');
}

/** Anyone can announce a socket, so these are named to the user, and never chosen. */
function announcedSockets(): string[] {
  const table = fs.existsSync(UNIX_SOCKETS) ? fs.readFileSync(UNIX_SOCKETS, 'utf8') : '';
  return [...table.matchAll(/ @aqmd\/control\/\d+\/(.*?)@*$/gm)].map(([, path]) => path);
}

export interface FoundSocket {
  readonly socket: string;
  /** Which daemon it is, if the user might take it for another. */
  readonly which?: string;
}

/** This namespace's daemon on the default socket, or else the only one that is running, or else a lab. */
export async function findSocket(mayBeLab: boolean): Promise<FoundSocket> {
  const live: string[] = [];
  const labs: string[] = [];
  for (const path of [...new Set([ownFolder(), SYSTEM_FOLDER])].flatMap(socketsIn)) {
    if (await isLive(path)) (isOfLab(path) ? labs : live).push(path);
  }
  const isUnlisted = (shown: string): boolean => !live.some((path) => path.startsWith(shown));
  const all = [...live, ...announcedSockets().filter(isUnlisted)];
  const [own, only] = [defaultPath(), live.at(0)];
  if (all.length === 0 && labs.length > 0) {
    if (labs.length === 1 || !mayBeLab) return { socket: labs[0] };
    throw new RunError(`several labs are running; choose one with --control: ${labs.join(', ')}`);
  }
  const shownLabs = mayBeLab ? labs : [];
  if (live.includes(own)) {
    const others = [...all, ...shownLabs].filter((path) => path !== own).join(', ');
    const which = `not the aqmd at ${others}, but the one on this network namespace's default socket`;
    return { socket: own, which: others === '' ? undefined : which };
  }
  if (only !== undefined && all.length === 1) {
    const where = /^net-\d+\.sock$/.test(basename(only))
      ? 'which is in another network namespace, at'
      : 'at';
    return { socket: only, which: `the only aqmd running, ${where} ${only}` };
  }
  throw new RunError(
    all.length === 0
      ? 'no aqmd is running; start one with "aqmd run", or name its socket with --control'
      : `${all.length === 1 ? 'an aqmd is running on a socket of its own; name it' : 'several are running; choose one'} with --control: ${[...all, ...shownLabs].join(', ')}`,
  );
}
