import { closeSync } from 'node:fs';
import { takeLock, type Lock } from '../../base/lock.js';
import { native } from '../native.js';
import { InterfaceCounters } from './interface-counters.js';
import { findInterface, keepsOrder } from './interfaces.js';
import type { InterfaceState, InterfaceStatistics } from './interfaces.js';
import { OwnedTable } from './nftables.js';
import type { Port, PortHandle, PortLosses, PortState } from './port.js';
import { findShaper, readQdiscs } from './qdiscs.js';
import * as cell from './ring-counts.js';

export function alreadyTaken(name: string): string {
  return `another aqmd is forwarding on ${name}; stop it first`;
}

/** An existing interface that aqmd sends on through AF_PACKET. It is followed, and its losses counted. */
export abstract class SocketPort implements Port {
  abstract readonly handle: PortHandle;
  seen?: InterfaceState;
  protected readonly counts = cell.createRingCounts();
  protected readonly table: OwnedTable;
  protected interruptions = 0;
  private readonly ofInterface = new InterfaceCounters();
  private claimed?: { readonly index: number; readonly lock: Lock };

  constructor(private readonly name: string) {
    this.table = new OwnedTable(`aqmd_${name}`);
    const state = findInterface(name);
    if (state !== undefined) this.claim(state);
  }

  /** Installs the table and binds the sockets; the one that sends comes last. */
  protected abstract connect(state: InterfaceState): void;

  /** Recent kernels tie a chain to a name, so a renamed interface has lost its chains. */
  protected needsConnecting(state: InterfaceState): boolean {
    return state.name !== this.seen?.name;
  }

  protected statisticsOf(state: InterfaceState): InterfaceStatistics {
    return state.statistics;
  }

  get losses(): PortLosses {
    const { counts, ofInterface, interruptions } = this;
    const unreadablePackets = counts[cell.UNREADABLE_FRAMES];
    const inRing = counts[cell.DROPPED_FRAMES] + counts[cell.TRUNCATED_FRAMES] + unreadablePackets;
    return {
      unreadablePackets,
      lostPackets: inRing + ofInterface.lostFrames + ofInterface.unheardFrames,
      driverLostPackets: ofInterface.lostFrames,
      unheardPackets: ofInterface.unheardFrames,
      discardedPackets: ofInterface.discardedFrames,
      interruptions,
    };
  }

  refresh(): PortState {
    const { ofInterface, counts, handle } = this;
    const boundIndex = native().boundInterfaceIndex((handle.output ?? handle).fd);
    let state = findInterface(this.name) ?? findInterface(boundIndex);
    if (state === undefined) return 'missing';
    const isNew = state.index !== boundIndex;
    if (isNew || this.needsConnecting(state)) {
      this.claim(state);
      this.connect(state);
      state = findInterface(state.index) ?? state;
    }
    this.seen = state;
    const qdiscs = readQdiscs(state);
    const isUp = state.isUp && state.hasCarrier;
    ofInterface[isNew ? 'reset' : 'update']({
      atMs: performance.now(),
      isUp,
      statistics: this.statisticsOf(state),
      rootQdisc: qdiscs.find(({ isRoot }) => isRoot),
      isIsolated: this.table.isInstalled,
      updates: counts[cell.UPDATES],
      heardFrames: counts[cell.HEARD_FRAMES],
      refusedFrames: counts[cell.REFUSED_FRAMES],
    });
    // A qdisc counts a dropped super-frame once, and tbf silently drops part of one, so send
    // packets singly.
    const mayDiscard = findShaper(qdiscs) !== undefined || ofInterface.discardedFrames > 0;
    counts[cell.SENDS_SINGLY] = Number(mayDiscard);
    counts[cell.NEEDS_ONE_THREAD] = Number(!keepsOrder(state));
    if (!isUp) return 'down';
    return ofInterface.isDeaf ? 'deaf' : 'up';
  }

  close(): void {
    const { handle } = this;
    this.table.close();
    for (const socket of [handle, handle.spare, handle.output]) if (socket) closeSync(socket.fd);
    this.claimed?.lock.close();
  }

  /** Two daemons on one interface would each forward every frame. It has many names, but one index. */
  private claim({ index, name }: InterfaceState): void {
    if (this.claimed?.index === index) return;
    const lock = takeLock(`interface/${index}`, alreadyTaken(name));
    this.claimed?.lock.close();
    this.claimed = { index, lock };
  }
}
