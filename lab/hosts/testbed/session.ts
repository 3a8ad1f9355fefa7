import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { isatty } from 'node:tty';
import { LostMachineError } from '../network.js';
import { TOOL_PATH } from '../process.js';
import type { Login } from './testbed-file.js';

const HEARTBEAT_SECONDS = 2;
/** The far end's timeout is longer, so that we never measure while it undoes its changes. */
const MOST_SILENT_SECONDS = 16;
const LOGIN_SECONDS = { unattended: 30, atTerminal: 180 };
const TAIL_CHARACTERS = 2000;
const CLOSING_MS = 5000;

/** At a terminal, ssh may ask for a passphrase, or about a host's key. */
export const MAY_PROMPT = isatty(0);

/** Words for a POSIX shell, in which nothing is special between single quotes. */
export function shellWords(words: readonly string[]): string {
  return words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ');
}

/**
 * The one connection to a machine, with one program at its far end. All work goes through that
 * program's standard streams, because sshd allows a connection only ten sessions.
 */
export class Session {
  /** It tells our own lines from whatever else the machine prints. */
  readonly mark = `aqmd-${randomBytes(8).toString('hex')}`;
  /** Rejects when the session ends, for any reason. */
  readonly lost: Promise<never>;
  isLost = false;
  /** The addresses at our end of the connection and at the machine's, as its sshd sees them. */
  addresses?: { readonly client: string; readonly server: string };
  /** Gets the standard output, with a character for each byte. */
  onOutput: (text: string) => void = () => undefined;
  /** Gets each line of standard error that starts with the mark, without it. */
  onNotice: (line: string) => void = () => undefined;

  private readonly child: ChildProcessWithoutNullStreams;
  private readonly exited: Promise<unknown>;
  private stderrTail = '';
  private silentSeconds = 0;
  private beats?: NodeJS.Timeout;
  private fail: (error: Error) => void = () => undefined;

  private constructor(private readonly login: Login) {
    const config = login.sshConfig === undefined ? [] : ['-F', login.sshConfig];
    // Whatever the user's login shell is, it need only start sh.
    const remote = login.ssh === undefined ? [] : ['ssh', ...config, '-T', '--', login.ssh];
    const [program, ...args] = [...remote, 'sh', '-s'];
    const env = { ...process.env, PATH: TOOL_PATH };
    this.child = spawn(program, args, { env, detached: !MAY_PROMPT });
    this.lost = new Promise((_, reject) => (this.fail = reject));
    this.lost.catch(() => undefined);
    this.exited = new Promise((resolve) => this.child.on('exit', resolve).on('error', resolve));
    this.watch(program);
  }

  /** Runs `command` on the machine, as root if the login has sudo. `beat` sends a heartbeat. */
  static async open(login: Login, command: readonly string[], beat: () => void): Promise<Session> {
    const session = new Session(login);
    const seconds = MAY_PROMPT ? LOGIN_SECONDS.atTerminal : LOGIN_SECONDS.unattended;
    const timeout = setTimeout(() => session.end(`no login within ${seconds} s`), seconds * 1000);
    try {
      await Promise.race([session.launch(command), session.lost]);
    } finally {
      clearTimeout(timeout);
    }
    session.beats = setInterval(() => session.checkSilence(beat), HEARTBEAT_SECONDS * 1000);
    return session;
  }

  write(text: string): void {
    if (!this.isLost) this.child.stdin.write(text);
  }

  /** The far end undoes its changes when its input ends. */
  async close(): Promise<void> {
    this.child.stdin.end();
    const timeout = setTimeout(() => this.end('it did not close'), CLOSING_MS);
    await this.exited;
    clearTimeout(timeout);
    this.end('it was closed');
  }

  /**
   * A shell may read ahead, and swallow input that was meant for the command. So nothing more is
   * sent until the last shell has announced its exec.
   */
  private launch(command: readonly string[]): Promise<void> {
    const announce = `printf '\\n%s %s\\n' ${this.mark} "$0"; exec "$@"`;
    const sudo = this.login.sudo ? 'sudo -n env "PATH=$PATH" ' : '';
    this.write(
      'PATH=$PATH:/usr/local/bin:/usr/sbin:/sbin; ' +
        `exec ${sudo}sh -c ${shellWords([announce])} "\${SSH_CONNECTION-}" ${shellWords(command)}\n`,
    );
    return new Promise((resolve) => {
      let printed = '';
      this.onOutput = (text) => {
        // A login script may print anything first.
        printed = (printed + text).slice(-TAIL_CHARACTERS);
        const connection = new RegExp(`^${this.mark} (.*)\\n`, 'm').exec(printed)?.[1];
        if (connection === undefined) return;
        const [client, , server] = connection.split(' ');
        if (this.login.ssh !== undefined && server) this.addresses = { client, server };
        resolve();
      };
    });
  }

  private watch(program: string): void {
    const { child } = this;
    child.stdin.on('error', () => undefined);
    child.stdout.setEncoding('latin1').on('data', (text: string) => {
      this.silentSeconds = 0;
      this.onOutput(text);
    });
    let partial = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      const lines = (partial + text).split('\n');
      partial = (lines.pop() ?? '').slice(-TAIL_CHARACTERS);
      for (const line of lines) {
        const at = line.indexOf(`${this.mark} `);
        if (at >= 0) this.onNotice(line.slice(at + this.mark.length + 1));
        else this.stderrTail = `${this.stderrTail} ${line.trim()}`.slice(-TAIL_CHARACTERS);
      }
    });
    child.on('error', () => this.end(`${program} cannot be run here; install openssh-client`));
    const ended = (): void => this.end(this.stderrTail.trim() || 'the connection ended');
    // An ssh ControlMaster may keep the streams open, and then 'close' never comes.
    child.on('close', ended).on('exit', () => setTimeout(ended, 200));
  }

  /** It counts heartbeats and not time, so that a stall of ours is not taken for silence. */
  private checkSilence(beat: () => void): void {
    this.silentSeconds += HEARTBEAT_SECONDS;
    if (this.silentSeconds <= MOST_SILENT_SECONDS) beat();
    else this.end(`it has not answered for ${MOST_SILENT_SECONDS} s`);
  }

  private end(cause: string): void {
    if (this.isLost) return;
    this.isLost = true;
    clearInterval(this.beats);
    this.child.kill();
    for (const stream of this.child.stdio) stream?.destroy();
    this.fail(new LostMachineError(this.login.name, cause));
  }
}
