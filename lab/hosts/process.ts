import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { constants as system } from 'node:os';
import { resolve } from 'node:path';
import { RunError } from '../../base/run-error.js';
import { Program } from './network.js';
import { listPids, readStat, signalUnlessGone } from './proc.js';

const SPAWN_ATTEMPTS = 4;
const MAX_OUTPUT_CHARACTERS = 1 << 28;
/** An ordinary user's PATH often leaves out the folders that hold ip. */
export const TOOL_PATH = `${process.env.PATH ?? '/usr/bin:/bin'}:/usr/sbin:/sbin`;

const DEBIAN_PACKAGES: Record<string, string | undefined> = {
  ip: 'iproute2',
  node: 'nodejs',
  ping: 'iputils-ping',
  unshare: 'util-linux',
  nsenter: 'util-linux',
};

export const adviseInstalling = (tool: string): string =>
  `on Debian, run "apt install ${DEBIAN_PACKAGES[tool] ?? tool}"`;

/** Whether a process that works in `workFolder` could run it. */
export function isInstalled(program: string, workFolder = '.'): boolean {
  return (program.includes('/') ? ['.'] : TOOL_PATH.split(':')).some((folder) => {
    const path = resolve(workFolder, folder, program);
    try {
      accessSync(path, constants.X_OK);
      return statSync(path).isFile();
    } catch {
      return false;
    }
  });
}

export function requireTools(...tools: string[]): void {
  const missing = tools.filter((tool) => !isInstalled(tool));
  if (missing.length === 0) return;
  const packages = new Set(missing.map((tool) => DEBIAN_PACKAGES[tool] ?? tool));
  throw new RunError(
    `${missing.join(', ')} not found; on Debian: apt install ${[...packages].join(' ')}`,
  );
}

/** PF_FORKNOEXEC, among the flags in /proc/PID/stat. */
const NEVER_RAN_A_PROGRAM = 0x40;

/**
 * Whether the child died between fork and exec. spawn returns only after one or the other, and the
 * child has not yet been reaped, so its flags can still be read.
 */
function diedUnstarted({ pid = NaN }: ChildProcess): boolean {
  const { parent, flags } = readStat(pid);
  return parent === process.pid && (flags & NEVER_RAN_A_PROGRAM) !== 0;
}

/**
 * Between fork and setsid a child is still in our process group, so a terminal that closes just
 * then kills it, even under nohup. Such a child is started again.
 */
function spawnDespiteHangup(program: string, args: string[], options: SpawnOptions): ChildProcess {
  for (let attempt = 1; ; attempt++) {
    const child = spawn(program, args, options);
    if (attempt === SPAWN_ATTEMPTS || !diedUnstarted(child)) return child;
  }
}

export function exitStatusOf(code: number | null, signal: NodeJS.Signals | null): number {
  return code ?? 128 + (signal ? system.signals[signal] : 0);
}

export const toolEnvironment = (): NodeJS.ProcessEnv => ({
  ...process.env,
  PATH: TOOL_PATH,
  LC_ALL: 'C',
});

export interface ProcessOptions extends SpawnOptions {
  readonly maxOutputCharacters?: number;
}

/** A program that runs on this machine. */
export class Process extends Program {
  readonly child: ChildProcess;
  readonly ended: Promise<number>;
  private readonly listeners = new Set<() => void>();

  constructor(
    [program, ...args]: readonly string[],
    name: string,
    { maxOutputCharacters = MAX_OUTPUT_CHARACTERS, ...options }: ProcessOptions = {},
  ) {
    super(name);
    const env = toolEnvironment();
    // A process group of its own keeps Ctrl-C from reaching it before us.
    this.child = spawnDespiteHangup(program, args, { detached: true, env, ...options });
    this.child.stdin?.on('error', () => undefined);
    for (const stream of ['stdout', 'stderr'] as const) {
      this.child[stream]?.setEncoding('utf8').on('data', (text: string) => {
        if (this[stream].length < maxOutputCharacters) this[stream] += text;
        this.notify();
      });
    }
    this.ended = new Promise((resolve) => {
      this.child.on('error', (error) => (this.stderr += error.message));
      this.child.on('close', (code, signal) => {
        this.hasEnded = true;
        this.notify();
        resolve(exitStatusOf(code, signal));
      });
    });
  }

  /** Waits until the program prints something that matches. */
  printed(pattern: RegExp): Promise<RegExpExecArray> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        const match = pattern.exec(this.stdout) ?? pattern.exec(this.stderr);
        if (match === null && !this.hasEnded) return;
        this.listeners.delete(check);
        if (match) resolve(match);
        else reject(this.failure());
      };
      this.listeners.add(check);
      check();
    });
  }

  /** The id of the program itself, which nsenter starts as its child. */
  get innerPid(): number | undefined {
    if (this.hasEnded) return undefined;
    return listPids().findLast((pid) => readStat(pid).parent === this.child.pid);
  }

  signal(signal: NodeJS.Signals): void {
    const pid = this.innerPid;
    if (pid !== undefined) signalUnlessGone(pid, signal);
  }

  private notify(): void {
    for (const listener of this.listeners) listener();
  }
}
