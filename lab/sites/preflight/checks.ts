import { catchRunError, type BarePath, type Inspection } from '../../hosts/network.js';

/** Collects the outcome of the checks of one machine, or without a name, of the whole testbed. */
export class Checks implements Inspection {
  readonly environment: Record<string, string> = {};
  readonly errors: string[] = [];
  readonly warnings: string[] = [];
  readonly barePaths: BarePath[] = [];
  private readonly prefix = this.machine === undefined ? '' : `${this.machine}: `;

  constructor(private readonly machine?: string) {}

  get hasFailed(): boolean {
    return this.errors.length > 0;
  }

  fail(...messages: string[]): void {
    this.errors.push(...messages.map((message) => this.prefix + message));
  }

  warn(...messages: string[]): void {
    this.warnings.push(...messages.map((message) => this.prefix + message));
  }

  /** Records a fact about the machine for the results. */
  note(what: string, value: string): void {
    this.environment[`${this.machine} ${what}`] = value;
  }

  /** A check that throws a RunError has failed, and the next ones still run. */
  attempt<T>(check: Promise<T>): Promise<T | undefined> {
    return catchRunError(check, (message) => void this.errors.push(message));
  }

  add({ environment, errors, warnings }: Checks): void {
    Object.assign(this.environment, environment);
    this.errors.push(...errors);
    this.warnings.push(...warnings);
  }
}

export const describeDown = (nic: string): string =>
  `${nic} is down; check its cable, and run "ip link set ${nic} up" at both ends`;

export const describeLowMtu = (nic: string, mtuBytes: number, neededBytes: number): string =>
  `${nic} has an MTU of ${mtuBytes}; run "ip link set ${nic} mtu ${neededBytes}" there`;
