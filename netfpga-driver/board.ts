import type { RedRegisters } from '../disciplines/parts/red/hardware-red.js';
import type { RegisterBus } from './access/bus.js';
import { BoardError, hex } from './board-error.js';
import { NO_MODULE, readPlain, writeChecked } from './checked-access.js';
import { readDeviceId, type DeviceId } from './device-id.js';
import { NO_LIMIT, readCapacity, SRAM_WORDS, type Capacity } from './queue-memory.js';
import { commit, readInForce, revert, searchForRed } from './red-block.js';
import * as layout from './red-registers.js';
import type { SettingWords } from './red-registers.js';
import type { RegisterMap } from './register-map.js';

/** What is left out stays as it is. */
export interface QueueChange {
  readonly red?: RedRegisters;
  readonly isOn?: boolean;
  readonly limit?: number;
}

export interface QueueState {
  /** The tail-drop limit in force, in packets. */
  readonly limit: number;
  /** Undefined without a RED block. */
  readonly red?: RedRegisters;
  readonly capacity?: Capacity;
}

/** A queue's settings as its registers hold them. */
export interface SavedQueue {
  readonly queue: number;
  readonly limit: number;
  readonly words?: SettingWords;
}

/** A NetFPGA 1G whose bitfile has been identified. Nothing is written before that. */
export class Board {
  readonly device: DeviceId;
  /** Undefined if the bitfile has no RED block. */
  readonly red: RegisterMap['red'];

  constructor(
    readonly bus: RegisterBus,
    readonly map: RegisterMap,
  ) {
    this.device = readDeviceId(bus);
    this.checkProject();
    this.checkQueues();
    this.red = this.findRed();
  }

  private misfit(what: string): BoardError {
    const name = this.map.file === undefined ? 'the built-in map' : `the map ${this.map.file}`;
    return new BoardError(
      `${name} does not fit: ${what}; give --map the reg_defines file of this very build`,
    );
  }

  private checkProject(): void {
    const labels = { projectId: 'project id', directory: 'project', version: 'version' };
    for (const key of ['directory', 'projectId', 'version'] as const) {
      const [expected, found] = [this.map.device[key], this.device[key]];
      if (expected === undefined || found === undefined || expected === found) continue;
      throw this.misfit(`it is for ${labels[key]} ${expected}, and the board has ${found}`);
    }
  }

  /** Builds with one identity can differ in their addresses, so look at what is there. */
  private checkQueues(): void {
    const { bus, map } = this;
    const ranges = map.queues.map((queue) => [bus.read(queue.ADDR_LO), bus.read(queue.ADDR_HI)]);
    const isBlank = ranges.flat().every((word) => word === 0);
    map.queues.forEach((queue, index) => {
      const [low, high] = ranges[index];
      const isRange = (low < high || isBlank) && high < SRAM_WORDS;
      if (isRange && bus.read(queue.MAX_PKTS_IN_Q) < SRAM_WORDS) return;
      throw this.misfit(`there is no output queue ${index} at ${hex(queue.CTRL)}`);
    });
  }

  /**
   * Only a build's own map is believed about the block. Adding the block does not change the
   * router's identity, so the stock router's map fits a bitfile in which RED is at work.
   */
  private findRed(): RegisterMap['red'] {
    const { bus, map } = this;
    const isMapped = map.file !== undefined && map.red !== undefined;
    const red = isMapped ? map.red : searchForRed(bus);
    if (red === undefined) return undefined;
    for (const { SIGNATURE: address } of red) {
      if (bus.read(address) !== NO_MODULE && readPlain(bus, address) === layout.SIGNATURE) continue;
      throw this.misfit(`there is no RED block at ${hex(address)}`);
    }
    const version = readPlain(bus, red[0].VERSION);
    if (version === layout.VERSION) return red;
    throw new BoardError(
      `its RED block is version ${version}, and this aqmd drives ${layout.VERSION}; use the aqmd that it was built from`,
    );
  }

  state(queue: number): QueueState {
    const { limit, words } = this.save(queue);
    const red = words && layout.decode(words);
    return {
      red,
      limit: Math.min(limit || NO_LIMIT, red?.limit || NO_LIMIT),
      capacity: readCapacity(this.bus, this.map.queues[queue]),
    };
  }

  save(queue: number): SavedQueue {
    const limit = readPlain(this.bus, this.map.queues[queue].MAX_PKTS_IN_Q) & NO_LIMIT;
    return { queue, limit, words: this.red && readInForce(this.bus, this.red[queue]) };
  }

  /** Returns whether the settings are now as they were saved. It tries both parts, even if one fails. */
  async restore({ queue, limit, words }: SavedQueue): Promise<boolean> {
    const { bus, red, map } = this;
    const parts = [
      !red || !words || (await succeeds(() => revert(bus, red[queue], words))),
      await succeeds(() => writeChecked(bus, map.queues[queue].MAX_PKTS_IN_Q, limit)),
    ];
    return parts.every(Boolean);
  }

  /** All of the change takes effect between two packets, or none of it does. */
  async apply(queue: number, change: QueueChange): Promise<void> {
    const { bus, red } = this;
    const [saved, before] = [this.save(queue), this.state(queue)];
    const limit = change.limit ?? before.limit;
    const limitAddress = this.map.queues[queue].MAX_PKTS_IN_Q;
    const words = wordsFor(change, before, limit);
    try {
      // The lower of the queue's limit and the block's is in force. Raising the queue's before the
      // commit, and lowering it after, makes the commit the one moment of change.
      if (limit > (saved.limit || NO_LIMIT)) writeChecked(bus, limitAddress, limit);
      if (red && words) await commit(bus, red[queue], words);
      writeChecked(bus, limitAddress, limit);
    } catch (error) {
      if (!(error instanceof BoardError)) throw error;
      const outcome = (await this.restore(saved)) ? 'stand' : 'could not be confirmed';
      throw new BoardError(`${error.message}. The old settings ${outcome}`);
    }
  }
}

async function succeeds(step: () => Promise<void> | void): Promise<boolean> {
  try {
    await step();
    return true;
  } catch (error) {
    if (error instanceof BoardError) return false;
    throw error;
  }
}

function wordsFor(
  change: QueueChange,
  before: QueueState,
  limit: number,
): SettingWords | undefined {
  const { isOn } = change;
  if (before.red === undefined) {
    if (change.red === undefined && isOn !== true) return undefined;
    throw new BoardError(
      'no RED block here; load a bitfile that has one, or set only a limit, as in "limit 36p"',
    );
  }
  const red = change.red ?? before.red;
  if (isOn && red.max === 0) throw new BoardError('no thresholds have been set; give min and max');
  return layout.encode({ ...red, isOn: isOn ?? red.isOn, limit });
}
