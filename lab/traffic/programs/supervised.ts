import { endsWithin, type Host, type Job } from '../../hosts/network.js';

/**
 * Signals, and the wait after each in ms. Many programs print their totals on SIGINT. The second
 * SIGKILL catches a process that forked during the first.
 */
const STEPS = [
  ['SIGINT', 2000],
  ['SIGTERM', 1000],
  ['SIGKILL', 1000],
  ['SIGKILL', 0],
] as const;
/** A testbed's host sends a program's output only once that has ended. */
const OUTPUT_TIMEOUT_MS = 60_000;
const LAST_LINES = 5;
const LAST_CHARACTERS = 600;

export interface Output {
  readonly stdout: string;
  readonly stderr: string;
}

/** One of the user's programs, from its start until none of its processes is left. */
export class Supervised {
  /** Times are those of performance.now(). */
  readonly startedMs: number;
  /** Of its first process, unless that was still running when it was told to end. */
  exit?: { readonly status: number; readonly atMs: number };
  private readonly job: Job;
  private isEndExpected = false;
  private ending?: Promise<void>;

  constructor(
    private readonly host: Host,
    private readonly words: readonly string[],
    environment: Readonly<Record<string, string>>,
  ) {
    this.job = host.startJob(words, environment);
    this.startedMs = performance.now();
    void this.job.exited.then((status) => {
      if (!this.isEndExpected) this.exit = { status, atMs: performance.now() };
    });
  }

  get name(): string {
    return this.words[0] + (this.host.name === undefined ? '' : ` on ${this.host.name}`);
  }

  get hasFailed(): boolean {
    return (this.exit?.status ?? 0) !== 0;
  }

  /** It is whole once `end` has resolved, unless the program could not be ended. */
  get output(): Output & { readonly hasEnded: boolean } {
    return this.job.program;
  }

  /** The end of its output, for a message. Standard error comes last, as errors go there. */
  get lastLines(): string {
    const tailOf = (text: string): string[] =>
      text
        .trimEnd()
        .slice(-LAST_CHARACTERS)
        .split(/[\r\n]+/)
        .map((line) => line.trim());
    const lines = [this.output.stdout, this.output.stderr].flatMap(tailOf).filter(Boolean);
    const text = lines.slice(-LAST_LINES).join(' | ').slice(-LAST_CHARACTERS);
    return text === '' ? 'it printed nothing' : `its last lines: ${text}`;
  }

  awaitExit(mostSeconds: number): Promise<void> {
    return endsWithin(Math.max(0, 1000 * mostSeconds), this.job.exited);
  }

  /** From now on, no exit is a failure. */
  expectEnd(): void {
    this.isEndExpected = true;
  }

  end(): Promise<void> {
    this.expectEnd();
    return (this.ending ??= this.endAll());
  }

  private async endAll(): Promise<void> {
    const { ended } = this.job.program;
    for (const [signal, timeoutMs] of STEPS) {
      if (!(await this.job.signalAll(signal))) break;
      await endsWithin(timeoutMs, ended);
    }
    await endsWithin(OUTPUT_TIMEOUT_MS, ended);
  }
}
