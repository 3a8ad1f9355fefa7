import { setTimeout as sleep } from 'node:timers/promises';
import { RunError } from '../../../base/run-error.js';
import { endsOf, endsWithin, type Ends, type Host } from '../../hosts/network.js';
import type { Network, Program } from '../../hosts/network.js';
import type { FlowGroup } from '../../setup/flow.js';
import type { Setup } from '../../setup/setup.js';
import { programCommand } from './command.js';
import type { Transfers } from './plan.js';
import type { GeneratorSettings, Pause, ReceiverOutput, SenderOutput } from './protocol.js';

/** How long after the end of the run a transfer may still finish. */
export const GRACE_SECONDS = 5;
const CLOSING_MS = 1000;

export interface TransferRecord {
  readonly dueSeconds: number;
  /** How long after that connect() was called. */
  readonly lateSeconds: number;
  readonly bytes: number;
  /** From connect() to the last byte, or else to the deadline. */
  readonly seconds: number;
  readonly isFinished: boolean;
}

/** Times count from the sender's go byte on the control connection, by the receiver's clock. */
export interface TransferReport {
  /** Why a program failed, if one did. There are then no transfers. */
  readonly error?: string;
  readonly transfers: readonly TransferRecord[];
  /** When the receiver passed the end of its schedule. */
  readonly endedSeconds: number;
  /** When either program stood still for over 20 ms, in order. */
  readonly pauses: readonly Pause[];
}

type Role = 'sender' | 'receiver';

/** The two programs of one entry of short transfers. As on the web, it is the sender that listens. */
export class TransferPair {
  private sender?: Program;
  private receiver?: Program;
  private readonly failures: Partial<Record<Role, string>> = {};
  private readonly ends: Ends;
  private readonly settings: GeneratorSettings;

  constructor(
    network: Network,
    private readonly group: FlowGroup,
    transfers: Transfers,
    setup: Setup,
    seed: number,
  ) {
    this.ends = endsOf(network, group);
    const { client, server } = network.addressesOf(group);
    this.settings = {
      ...transfers,
      seed,
      senderAddress: client,
      receiverAddress: server,
      serverPort: group.serverPort,
      controlPort: group.firstClientPort,
      lengthSeconds: group.stopSeconds - group.startSeconds,
      deadlineSeconds: setup.durationSeconds - group.startSeconds + GRACE_SECONDS,
    };
  }

  async listen(): Promise<void> {
    this.sender = this.launch('sender', this.ends.client);
    while (!(await this.ends.client.openPorts()).includes(this.group.serverPort)) {
      if (this.sender.hasEnded) throw new RunError(`${this.group.name}: ${this.error}`);
      await sleep(20);
    }
  }

  start(): void {
    this.receiver = this.launch('receiver', this.ends.server);
  }

  get hasFailed(): boolean {
    return this.error !== undefined;
  }

  /** Waits for both ends, but no longer than `timeoutMs`. */
  async report(timeoutMs: number): Promise<TransferReport> {
    const { sender, receiver } = this;
    if (sender === undefined || receiver === undefined) return failed('it was never started');
    const ended = receiver.ended.then(async () => {
      // The link may be too slow or too lossy to tell the sender that the receiver has closed.
      await endsWithin(CLOSING_MS, sender.ended);
      if (!sender.hasEnded) sender.signal('SIGTERM');
      await sender.ended;
    });
    await endsWithin(timeoutMs, ended);
    if (this.error !== undefined) return failed(this.error);
    if (!sender.hasEnded || !receiver.hasEnded) return failed('it did not end in time');
    try {
      const sent = JSON.parse(sender.stdout) as SenderOutput;
      return toReport(sent, JSON.parse(receiver.stdout) as ReceiverOutput, this.settings);
    } catch {
      return failed('it ended without a whole report; check that its hosts have room in /run');
    }
  }

  /** The sender's failure also breaks the receiver, so it is reported first. */
  private get error(): string | undefined {
    return this.failures.sender ?? this.failures.receiver;
  }

  private launch(role: Role, host: Host): Program {
    const program = host.start(programCommand(host.nodeCommand, role, this.settings));
    void program.ended.then((status) => {
      if (status === 0) return;
      const place = host.name === undefined ? '' : ` on ${host.name}`;
      const cause = program.stderr.trim().slice(-300) || `it ended with status ${status}`;
      this.failures[role] = `the ${role}${place} failed: ${cause}`;
    });
    return program;
  }
}

function failed(error: string): TransferReport {
  return { error, transfers: [], endedSeconds: 0, pauses: [] };
}

function toReport(
  sent: SenderOutput,
  received: ReceiverOutput,
  settings: GeneratorSettings,
): TransferReport {
  const { dueUs, beganUs, finishedUs, endedSeconds, closedSeconds } = received;
  const transfers = received.bytes.map((bytes, index) => {
    const isFinished = finishedUs[index] >= 0;
    const endUs = isFinished ? finishedUs[index] : settings.deadlineSeconds * 1e6;
    return {
      dueSeconds: dueUs[index] / 1e6,
      lateSeconds: (beganUs[index] - dueUs[index]) / 1e6,
      bytes,
      seconds: Math.max(0, endUs - beganUs[index]) / 1e6,
      isFinished,
    };
  });
  const pauses = [...sent.pauses, ...received.pauses]
    .filter(({ atSeconds }) => atSeconds < closedSeconds)
    .sort((a, b) => a.atSeconds - b.atSeconds);
  return { transfers, endedSeconds, pauses };
}
