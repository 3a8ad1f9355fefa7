import { randomBytes } from 'node:crypto';
import { RunError } from '../../../base/run-error.js';
import { shellWords } from './session.js';

/** After a lost connection, this id lets us take a machine over from our earlier agent. */
const THIS_LAB = randomBytes(8).toString('hex');
const BUSY = 75;

export interface Answer {
  readonly status: number;
  /** Standard output and standard error together. */
  readonly text: string;
}

/** Short commands on a host or on the router, through host-agent.sh. */
export abstract class Shell {
  constructor(readonly name: string) {}

  /** Runs a short command, or one of the agent's functions. */
  abstract attempt(...command: string[]): Promise<Answer>;

  /** The same, but it must succeed. */
  async run(...command: string[]): Promise<string> {
    const { status, text } = await this.attempt(...command);
    if (status === 0) return text;
    throw new RunError(`${this.name}: ${command.join(' ')} failed: ${text}`);
  }

  /** A file's text, which is empty if it cannot be read. */
  async read(file: string): Promise<string> {
    const { status, text } = await this.attempt('cat', file);
    return status === 0 ? text : '';
  }

  async isRoot(): Promise<boolean> {
    return (await this.run('id', '-u')) === '0';
  }

  /** Locks the machine for this lab, before it is changed or any program is started. */
  async claim(): Promise<void> {
    const { status, text } = await this.attempt('claim', THIS_LAB);
    if (status === 0) return;
    throw new RunError(
      status === BUSY
        ? `${this.name}: another lab is using it; wait for that to end. One that has lost its connection lets go within 30 s`
        : `${this.name}: its changes cannot be recorded (${text}); make /run writable`,
    );
  }

  /** Runs ip with `change`, and records `undo` for the end of the run. */
  async change(change: readonly string[], undo: readonly string[]): Promise<void> {
    const undoing = shellWords(['ip', ...undo]);
    const { status, text } = await this.attempt('change', undoing, 'ip', ...change);
    if (status !== 0) throw new RunError(`${this.name}: ip ${change.join(' ')} failed: ${text}`);
  }

  /** `what` names the address or route, and is enough to delete it. */
  add(object: 'address' | 'route', what: string[], options: readonly string[]): Promise<void> {
    return this.change([object, 'add', ...what, ...options], [object, 'del', ...what]);
  }
}
