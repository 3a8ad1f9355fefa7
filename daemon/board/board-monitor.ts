import type { Logger } from 'pino';
import { RunError } from '../../base/run-error.js';
import type { NetfpgaSettings } from '../../config/schema/netfpga-schema.js';
import { formatBoard } from '../../netfpga-driver/access/bus.js';
import { BoardError } from '../../netfpga-driver/board-error.js';
import type { Board, QueueState } from '../../netfpga-driver/board.js';
import { CounterTotals } from '../../netfpga-driver/counter-totals.js';
import {
  readBoard,
  readOccupancy,
  type Occupancy,
  type Reading,
} from '../../netfpga-driver/counters.js';
import { readDeviceId } from '../../netfpga-driver/device-id.js';
import { NO_LIMIT } from '../../netfpga-driver/queue-memory.js';
import { findReachWarning, refuseUnreachable } from '../../netfpga-driver/reach.js';
import type { RegisterMap } from '../../netfpga-driver/register-map.js';
import { SAMPLE_INTERVAL_MS } from '../history/router-sampler.js';
import { applyAll, describeState, loadMap, naming, openBoard } from './attached-board.js';

const FROZEN_AFTER_MS = 1500;

export interface BoardView extends Reading {
  readonly states: readonly QueueState[];
  readonly project: string;
}

/** Polls a board. After a reset or an outage it applies the settings again, and counts on. */
export class BoardMonitor {
  readonly counters = new CounterTotals();
  /** Undefined while the board is down. */
  view?: BoardView;
  problem?: string;
  /** Called after each poll, with the view as that left it. */
  onPoll?: () => void;
  private board?: Board;
  private timer?: NodeJS.Timeout;
  private polling: Promise<void> = Promise.resolve();
  private uptime = { ms: NaN, seenAtMs: 0 };
  /** The queues as last seen. Unlike the view, they are kept while the board is down. */
  private states: readonly QueueState[] = [];
  private reachWarnings: readonly string[] = [];
  private needsSettings = true;

  private constructor(
    private settings: NetfpgaSettings,
    private readonly map: RegisterMap,
    private readonly log: Logger,
  ) {}

  /** Throws if the board cannot be set up now. Later failures only mark it as down. */
  static async start(settings: NetfpgaSettings, log: Logger): Promise<BoardMonitor> {
    const monitor = new BoardMonitor(settings, loadMap(settings.map), log);
    try {
      monitor.connect();
      monitor.checkReach(settings);
      await monitor.poll();
    } catch (error) {
      monitor.disconnect();
      throw naming(settings.board, error);
    }
    monitor.schedule();
    return monitor;
  }

  get name(): string {
    return formatBoard(this.settings.board);
  }

  /** Settings that the hardware keeps from working as they say. */
  get warnings(): string[] {
    return this.reachWarnings.map((warning) => `${this.name}: ${warning}`);
  }

  /** Applies new RED settings now, or when the board is next up. If `lastStep` fails, none apply. */
  async change(settings: NetfpgaSettings, lastStep: () => Promise<void>): Promise<void> {
    const done = this.polling.then(async () => {
      this.checkReach(settings);
      await (this.board ? this.applySettings(this.board, settings, lastStep) : lastStep());
      this.settings = settings;
    });
    this.polling = done.catch(() => undefined);
    await done.catch((error: unknown) => Promise.reject(naming(settings.board, error) as Error));
  }

  /** Reads the queues' lengths between polls. A failure is left for the next poll to report. */
  readOccupancy(): Occupancy | undefined {
    try {
      return this.board && readOccupancy(this.board);
    } catch {
      return undefined;
    }
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.polling;
    this.disconnect();
  }

  /** Polls far more often than a byte counter wraps, which takes 34 s at line rate. */
  private schedule(): void {
    let isWaiting = false;
    this.timer = setInterval(() => {
      if (isWaiting) return;
      isWaiting = true;
      this.polling = this.polling.then(() => this.pollOrNote()).finally(() => (isWaiting = false));
    }, SAMPLE_INTERVAL_MS);
  }

  private async pollOrNote(): Promise<void> {
    try {
      await this.poll();
      if (this.problem !== undefined) this.log.info(`${this.name} is back`);
      this.problem = undefined;
    } catch (error) {
      const { message } = error as Error;
      const isExpected = error instanceof BoardError || error instanceof RunError;
      if (this.problem === undefined)
        this.log[isExpected ? 'warn' : 'error'](`${this.name} is down: ${message}`);
      this.problem = `${this.name} is down: ${message}`;
      this.disconnect();
    }
    this.onPoll?.();
  }

  /** Refuses settings that a queue's memory cannot reach. After a reset, `warnOfReach` only warns. */
  private checkReach({ red }: NetfpgaSettings): void {
    const states = this.board ? readStates(this.board) : this.states;
    states.forEach((state, queue) => {
      if (queue in red) refuseUnreachable(queue, red[queue], state);
    });
  }

  private connect(): Board {
    return (this.board ??= openBoard(this.settings.board, this.map, false));
  }

  private async poll(): Promise<void> {
    const board = this.connect();
    if (!board.bus.isPresent()) throw new BoardError('it has gone');
    const reading = readBoard(board);
    // The id is read after the counters, to prove that they came from the same bitfile.
    if (JSON.stringify(readDeviceId(board.bus)) !== JSON.stringify(board.device)) {
      throw new BoardError('another bitfile has been loaded');
    }
    this.requireTicking(reading.uptimeMs);
    const { isBoardReset, warnings } = this.counters.add(reading);
    this.warn(warnings);
    if (isBoardReset || this.needsSettings || this.hasLostLimits(board))
      await this.applySettings(board, this.settings);
    this.states = readStates(board);
    this.view = { ...reading, states: this.states, project: board.device.name };
    this.warnOfReach();
  }

  /** Other programs may change a queue's settings or its memory at any time. */
  private warnOfReach(): void {
    const warnings = this.states.flatMap((state, queue) => findReachWarning(queue, state) ?? []);
    this.warn(warnings.filter((warning) => !this.reachWarnings.includes(warning)));
    this.reachWarnings = warnings;
  }

  private warn(warnings: readonly string[]): void {
    for (const warning of warnings) this.log.warn(`${this.name}: ${warning}`);
  }

  /** A mock that has died leaves its file behind, with nothing moving in it. */
  private requireTicking(uptimeMs?: number): void {
    if (uptimeMs !== this.uptime.ms)
      this.uptime = { ms: uptimeMs ?? NaN, seenAtMs: performance.now() };
    else if (performance.now() - this.uptime.seenAtMs > FROZEN_AFTER_MS)
      throw new BoardError('its clock has stopped');
  }

  /** A stock bitfile has no clock, so this is the only sure sign that it was reset. */
  private hasLostLimits(board: Board): boolean {
    const isLost = ({ limit }: QueueState, queue: number): boolean =>
      queue in this.settings.red && limit !== NO_LIMIT && board.state(queue).limit === NO_LIMIT;
    return board.red === undefined && this.states.some(isLost);
  }

  private async applySettings(
    board: Board,
    { board: address, red }: NetfpgaSettings,
    lastStep?: () => Promise<void>,
  ): Promise<void> {
    const queues = Object.keys(red).map(Number);
    let applied: string[] = [];
    // Nothing may fail after the last step, which cannot be undone.
    const finish = async (): Promise<void> => {
      applied = queues.map((queue) => `queue ${queue}: ${describeState(board.state(queue))}`);
      await lastStep?.();
    };
    if (queues.length > 0) {
      const writable = openBoard(address, this.map, true);
      await applyAll(writable, address, red, finish).finally(() => writable.bus.close());
    } else {
      await finish();
    }
    this.needsSettings = false;
    for (const line of applied) this.log.info(`${this.name} ${line}`);
  }

  private disconnect(): void {
    this.board?.bus.close();
    this.board = this.view = undefined;
    this.needsSettings = true;
  }
}

function readStates(board: Board): QueueState[] {
  return board.map.queues.map((_, queue) => board.state(queue));
}
