import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../../base/version.js';
import {
  MAX_JOB_OUTPUT_MEGABYTES,
  PORT_TABLES,
  Program,
  readOpenPorts,
  type Job,
} from '../network.js';
import { Session, shellWords } from './session.js';
import { Shell, type Answer } from './shell.js';
import type { Login } from './testbed-file.js';

const AGENT = join(PACKAGE_ROOT, 'lab/hosts/testbed/host-agent.sh');
const PART_BYTES = 1 << 20;
const MAX_OUTPUT_BYTES = 1 << 28;
/** The exit status that ssh gives for a lost connection. */
const LOST = 255;

const decode = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();

/** The lab's end of host-agent.sh. */
export class HostShell extends Shell {
  session!: Session;
  private readonly waiting: { resolve(answer: Answer): void; reject(error: Error): void }[] = [];
  private readonly programs = new Map<string, RemoteProgram>();
  private unread = '';
  private started = 0;
  private portsAsked?: Promise<number[]>;

  static async open(login: Login): Promise<HostShell> {
    const shell = new HostShell(login.name);
    const beat = (): void => void shell.call([':']).catch(() => undefined);
    const session = (shell.session = await Session.open(login, ['sh', '-s'], beat));
    session.onOutput = (text) => shell.receive(text);
    session.onNotice = (line) => {
      const [id, status] = line.split(' ');
      const [, job] = /^(\d+)\.exited$/.exec(id) ?? [];
      shell.programs.get(job)?.onFirstExit(Number(status));
      void shell.programs.get(id)?.finish(Number(status));
    };
    session.lost.catch((error: Error) => {
      for (const waiter of shell.waiting.splice(0)) waiter.reject(error);
      for (const program of shell.programs.values()) program.abandon(error.message);
    });
    session.write(`mark=${session.mark} is_owner=\n${readFileSync(AGENT, 'utf8')}`);
    return shell;
  }

  async attempt(...command: string[]): Promise<Answer> {
    const { status, text } = await this.call(command);
    return { status, text: decode(text).trim() };
  }

  start(command: readonly string[]): Program {
    return this.launch('start', [], command);
  }

  startJob(command: readonly string[], environment: Readonly<Record<string, string>>): Job {
    const variables = Object.entries(environment).map(([name, value]) => `${name}=${value}`);
    const mostBytes = `${MAX_JOB_OUTPUT_MEGABYTES * 2 ** 20}`;
    const program = this.launch('start_job', [mostBytes, ...variables], command);
    const firstExit = new Promise<number>((resolve) => (program.onFirstExit = resolve));
    return {
      program,
      exited: Promise.race([firstExit, program.ended]),
      signalAll: (signal) =>
        this.attempt('signal_job', program.id, signal.slice('SIG'.length)).then(
          ({ status }) => status === 0,
          () => false,
        ),
    };
  }

  /** Dozens of servers may be awaited at once, so concurrent calls share one read. */
  openPorts(): Promise<number[]> {
    return (this.portsAsked ??= this.attempt(
      'cat',
      ...PORT_TABLES.map((name) => `/proc/net/${name}`),
    )
      .then(({ text }) => readOpenPorts(text))
      .finally(() => (this.portsAsked = undefined)));
  }

  /** Ends every program, and undoes every change. */
  async restore(): Promise<void> {
    for (const program of this.programs.values()) program.abandon('the run ended');
    await this.attempt('restore');
  }

  /** It reads in parts, so that heartbeats get through while a long report crosses a slow link. */
  async readFile(name: string): Promise<string> {
    let bytes = '';
    while (bytes.length < MAX_OUTPUT_BYTES) {
      const { text } = await this.call(['read_part', name, `${bytes.length + 1}`, `${PART_BYTES}`]);
      bytes += text;
      if (text.length < PART_BYTES) break;
    }
    return decode(bytes);
  }

  private launch(how: string, settings: string[], command: readonly string[]): RemoteProgram {
    const id = String(++this.started);
    const program = new RemoteProgram(this, id, `${command[0]} on ${this.name}`);
    this.programs.set(id, program);
    void program.ended.then(() => this.programs.delete(id));
    this.run(how, id, ...settings, ...command).catch((error: Error) =>
      program.abandon(error.message),
    );
    return program;
  }

  private call(command: readonly string[]): Promise<Answer> {
    if (this.session.isLost) return this.session.lost;
    this.session.write(`answer ${shellWords(command)}\n`);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  private receive(text: string): void {
    const ending = `\n${this.session.mark} `;
    this.unread += text;
    for (;;) {
      const at = this.unread.indexOf(ending);
      const end = at < 0 ? -1 : this.unread.indexOf('\n', at + 1);
      if (end < 0) return;
      const status = Number(this.unread.slice(at + ending.length, end));
      this.waiting.shift()?.resolve({ status, text: this.unread.slice(0, at) });
      this.unread = this.unread.slice(end + 1);
    }
  }
}

/** Its output is fetched when it ends. */
class RemoteProgram extends Program {
  readonly ended: Promise<number>;
  /** Only a job reports the exit of its first process. */
  onFirstExit: (status: number) => void = () => undefined;
  private resolve: (status: number) => void = () => undefined;

  constructor(
    private readonly shell: HostShell,
    readonly id: string,
    name: string,
  ) {
    super(name);
    this.ended = new Promise((resolve) => (this.resolve = resolve));
  }

  signal(signal: NodeJS.Signals): void {
    this.shell.attempt('send_signal', this.id, signal.slice('SIG'.length)).catch(() => undefined);
  }

  async finish(status: number): Promise<void> {
    try {
      const files = ['out', 'err'].map((kind) => this.shell.readFile(`${this.id}.${kind}`));
      const [stdout, stderr] = await Promise.all(files);
      this.end(status, stdout, stderr);
    } catch (error) {
      this.abandon((error as Error).message);
    }
  }

  abandon(cause: string): void {
    this.end(LOST, '', cause);
  }

  private end(status: number, stdout: string, stderr: string): void {
    if (this.hasEnded) return;
    Object.assign(this, { stdout, stderr, hasEnded: true });
    this.resolve(status);
  }
}
