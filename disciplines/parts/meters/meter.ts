import { MAX_FLOWS } from '../../api/flow-key.js';
import type { HostContext } from '../../api/host.js';
import { NO_RULE, type Packet } from '../../api/packets.js';

/** In is green. Out is yellow or red. */
export const GREEN = 0;
export const YELLOW = 1;
export const RED = 2;

/** An account is what a meter measures: one flow, or all the flows of a rule with a shared profile. */
export function accountOf({ packets, link }: HostContext, packet: Packet): number {
  const rule = packets.rule[packet];
  return rule !== NO_RULE && link.rules[rule].isShared ? MAX_FLOWS + rule : packets.flow[packet];
}

export function countAccounts({ link }: HostContext): number {
  return MAX_FLOWS + link.rules.length;
}

/** Colours packets by how their account's rate compares with a target. */
export abstract class Meter {
  /** Set this before each call of `colour`. */
  targetBps = 0;
  /** Time since the account's previous packet. */
  protected elapsedNs = 0;
  private readonly lastArrivalNs: Float64Array;
  private readonly generation: Int32Array;

  constructor(protected readonly context: HostContext) {
    this.lastArrivalNs = new Float64Array(countAccounts(context));
    this.generation = new Int32Array(countAccounts(context));
  }

  /** The result is never better than the colour that the packet was `given` before. */
  colour(packet: Packet, account: number, given: number): number {
    const { clock, flows, packets } = this.context;
    const generation = account < MAX_FLOWS ? flows.generation[account] + 1 : 1;
    if (this.generation[account] !== generation) {
      this.generation[account] = generation;
      this.lastArrivalNs[account] = clock.nowNs;
      this.open(account);
    }
    this.elapsedNs = clock.nowNs - this.lastArrivalNs[account];
    this.lastArrivalNs[account] = clock.nowNs;
    return this.measure(account, packets.linkBytes[packet], given);
  }

  protected abstract open(account: number): void;
  protected abstract measure(account: number, bytes: number, given: number): number;
}

/** The time-sliding window of Clark and Fang (RFC 2859). */
export class SlidingWindowMeter extends Meter {
  private readonly rateBps: Float64Array;

  constructor(
    private readonly windowNs: number,
    context: HostContext,
  ) {
    super(context);
    this.rateBps = new Float64Array(countAccounts(context));
  }

  protected open(account: number): void {
    this.rateBps[account] = this.targetBps;
  }

  protected measure(account: number, bytes: number, given: number): number {
    const { windowNs, targetBps } = this;
    const rateBps = (this.rateBps[account] * windowNs + bytes * 8e9) / (windowNs + this.elapsedNs);
    this.rateBps[account] = rateBps;
    if (rateBps <= targetBps || given !== GREEN) return given;
    return this.context.random.draw().value * rateBps < rateBps - targetBps ? YELLOW : GREEN;
  }
}
