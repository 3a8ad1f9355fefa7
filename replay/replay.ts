import { importPlugin } from '../config/plugins/plugin-module.js';
import { raiseInliningBudget } from '../base/compiler-budget.js';
import { InputError } from '../base/input-error.js';
import { Input } from '../config/files/input.js';
import { matchedFields, type PathSettings } from '../config/schema/path-schema.js';
import { NO_PACKET, type Packet } from '../disciplines/api/packets.js';
import type { Arrival } from '../link/arrival.js';
import type { Outcome } from '../link/counters/drops.js';
import type { Link } from '../link/link.js';
import { MAX_PACKETS } from '../link/packet-store.js';
import { PathReader } from '../path/counters/path-reader.js';
import { Path } from '../path/path.js';
import { Selection, type CaptureChoices } from './capture/selection.js';
import { csvSource } from './csv-source.js';
import type { PacketSink, PacketSource } from './packet-source.js';
import { detectCaptureFormat } from './pcap-formats.js';
import { pcapSource } from './pcap-source.js';
import { RowQueue } from './row-queue.js';
import { summariseReplay, type Span } from './summary.js';
import { WakeLimit } from './wake-limit.js';

const HEADERS = {
  summary: '',
  rows: 'time,flow,bytes,outcome,delay\n',
  'rows with reasons': 'time,flow,bytes,outcome,delay,reason\n',
};
const MAX_UNPACKED_BYTES = 100e9;

export type ReplayOutput = keyof typeof HEADERS;

/** Runs a file's packets through a path in virtual time, in constant memory. */
export class Replay implements PacketSink {
  readonly notes: string[] = [];
  leadNs = 0;
  private readonly path: Path;
  private readonly links: readonly Link[];
  private readonly rows: RowQueue;
  private readonly wantsRows: boolean;
  private selection?: Selection;
  private firstArrivalNs = NaN;
  private hasPayload = false;
  private isCapture = false;
  /** This is the capacity that each link had before the first packet, which utilisation leaves out. */
  private unusedBytes: number[] = [];
  private span: Span = { durationNs: 0, queuePacketNs: 0, links: [] };

  constructor(
    private readonly settings: PathSettings,
    private readonly seed: number,
    private readonly output: ReplayOutput,
    maxPackets = MAX_PACKETS,
  ) {
    raiseInliningBudget();
    this.wantsRows = output !== 'summary';
    this.rows = new RowQueue(output === 'rows with reasons');
    const options = { seed, directionIndex: 0, observer: this, maxPackets };
    this.path = new Path(settings, { ...options, loadPlugin: importPlugin });
    this.links = this.path.hops.map(({ link }) => link);
  }

  /** Opens a file or pipe of packets. */
  openInput(path: string, maxUnpackedBytes = MAX_UNPACKED_BYTES): Input {
    const input = new Input(path, {
      checkUnpacked: (bytes) => {
        if (bytes <= maxUnpackedBytes) return;
        throw new InputError(
          `${input.name}: it unpacks to over ${maxUnpackedBytes / 1e9} GB; if that is right, pipe it in through zcat`,
        );
      },
      // A capture shows where its last whole record ends, but half a row could pass for a whole one.
      mayBeCutShort: () => {
        if (this.isCapture) this.note('the gzip data is cut short');
        return this.isCapture;
      },
    });
    return input;
  }

  /** Yields the CSV output, a piece for each of the input's chunks. */
  *run(input: Input, choices: CaptureChoices = {}): Generator<string, void> {
    let header = HEADERS[this.output];
    const { rows } = this;
    function* take(isEnd: boolean): Generator<string, void> {
      for (const text of rows.takeFinished(isEnd)) {
        yield header + text;
        header = '';
      }
    }
    const source = this.open(input.name, input.chunks(), choices);
    while (!source.next().done) {
      if (Number.isNaN(this.firstArrivalNs)) yield '';
      else yield* take(false);
    }
    this.finishSending();
    for (this.path.planWake(); this.path.wakeNs !== Infinity; this.path.planWake()) {
      this.deliverUpTo(this.path.wakeNs);
    }
    if (this.links.some((link) => link.hasBacklog && link.conditions.isDownForGood)) {
      this.note('the link ends in an outage, so the packets that were still inside are unsent');
    }
    for (const { settings } of this.links.filter(isHoldingForGood)) {
      this.note(
        `the discipline ${settings.queue.discipline} keeps asking to be woken and sends nothing, so the packets that it holds are unsent`,
      );
    }
    const needsPayload = this.settings.rules.some(
      (each) => each.measure ?? each.afterBytes !== null,
    );
    if (needsPayload && !this.hasPayload) {
      this.note(
        'the file shows no payload, so a rule with after never applies, and measure counts none; replay a capture',
      );
    }
    yield* take(true);
  }

  add(arrival: Arrival, timeNs: number, time: string, flow: string): void {
    this.deliverUpTo(this.leadNs + timeNs);
    if (Number.isNaN(this.firstArrivalNs)) {
      this.firstArrivalNs = this.leadNs + timeNs;
      this.unusedBytes = this.links.map((link) => link.transmitter.measure().capacityBytes);
    }
    this.hasPayload ||= arrival.payloadBytes > 0;
    if (this.wantsRows) arrival.frame = this.rows.add(time, timeNs, flow, arrival.bytes);
    if (!this.path.arrive(arrival))
      throw new InputError('too many packets are waiting; shorten the delay or the queue');
  }

  note(text: string): void {
    this.notes.push(text);
  }

  /** A duplicate gets a row of its own. */
  copied(copy: Packet): void {
    const { frame } = this.path.packets;
    if (this.wantsRows) frame[copy] = this.rows.copy(frame[copy]);
  }

  settled(packet: Packet, outcome: Outcome): void {
    const { frame, isMarked, waitedNs } = this.path.packets;
    if (!this.wantsRows) return;
    if (outcome === 'sent') this.rows.sent(frame[packet], isMarked[packet] === 1, waitedNs[packet]);
    else this.rows.dropped(frame[packet], outcome);
  }

  /** Call after `run`. */
  summary(): object {
    const { settings, seed, span } = this;
    this.path.publish();
    const ofPath = summariseReplay(settings, seed, new PathReader(this.path.view), span);
    return { ...ofPath, ...this.selection?.summary() };
  }

  private open(path: string, rest: Generator<Buffer, void>, choices: CaptureChoices): PacketSource {
    const first = rest.next().value ?? Buffer.alloc(0);
    const chunks = (function* () {
      yield first;
      yield* rest;
    })();
    this.selection = new Selection(this, choices);
    const format = detectCaptureFormat(first);
    this.isCapture = format !== undefined;
    return format
      ? pcapSource(path, chunks, format, this, this.selection)
      : csvSource(path, chunks, this, matchedFields(this.settings), this.selection);
  }

  /** Runs on until the queues can send no more. The span ends when the last link falls idle. */
  private finishSending(): void {
    const { path, links } = this;
    const wakeLimit = new WakeLimit(links);
    let closedNs = NaN;
    for (let ns = path.clock.nowNs; ns < Infinity; ns = this.nextEventNs()) {
      this.deliverUpTo(ns);
      wakeLimit.check();
      const doneNs = Math.max(
        ...links.map((link) => Math.max(link.transmitter.doneAtNs, link.heldUntilNs)),
      );
      if (links.some(isSending)) closedNs = NaN;
      else if (doneNs !== closedNs) this.closeSpan((closedNs = doneNs));
    }
    if (links.some(isHoldingForGood)) this.closeSpan(Infinity);
    else if (Number.isNaN(closedNs)) this.closeSpan(path.clock.nowNs);
  }

  private closeSpan(endNs: number): void {
    const { path, links } = this;
    path.publish();
    const counts = new PathReader(path.view).counts();
    this.span = {
      durationNs: Math.max(0, endNs - this.firstArrivalNs) || 0,
      queuePacketNs: counts.queuePacketNs,
      links: links.map(({ transmitter }, hop) => {
        const { capacityBytes, linkBytes, queuePacketNs } = counts.hops.at(hop) ?? counts;
        return {
          capacityBytes:
            endNs === Infinity ? Infinity : capacityBytes - (this.unusedBytes.at(hop) ?? 0),
          carriedBytes: linkBytes - transmitter.heldBytes,
          queuePacketNs,
        };
      }),
    };
  }

  /** Returns the next time at which a packet moves towards a queue, or out of one. */
  private nextEventNs(): number {
    const plan = { wakeNs: this.path.table.wakeNs };
    for (const { link, table } of this.path.hops) {
      const { transmitter, conditions, clock } = link;
      plan.wakeNs = Math.min(plan.wakeNs, table.wakeNs);
      if (this.settings.hasHops) link.delayLine.planWake(plan);
      if (!isSending(link) || link.isStopped) continue;
      const nextNs = transmitter.doneAtNs > clock.nowNs ? transmitter.doneAtNs : link.nextTurnNs;
      plan.wakeNs = Math.min(plan.wakeNs, nextNs, conditions.nextStepNs);
    }
    return plan.wakeNs;
  }

  private deliverUpTo(timeNs: number): void {
    const { path } = this;
    path.advanceTo(timeNs);
    for (let packet = path.takeDue(); packet !== NO_PACKET; packet = path.takeDue()) {
      path.deliver(packet);
    }
  }
}

function isHoldingForGood(link: Link): boolean {
  return link.isHolding && !link.conditions.isDownForGood;
}

function isSending({ hasBacklog, transmitter, clock }: Link): boolean {
  return hasBacklog || transmitter.doneAtNs > clock.nowNs;
}
