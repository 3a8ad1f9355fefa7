// What a kind of traffic must provide. The lab runs every kind through these interfaces alone.
import type { z } from 'zod';
import type { Mapping } from '../../config/mapping.js';
import type { Direction } from '../../config/schema/link-schema.js';
import type { WrittenPathRule } from '../../config/schema/rule-schema.js';
import type { HostNeeds, Network } from '../hosts/network.js';
import type { ProgramOutput } from '../results/program-output.js';
import type { FlowResult, Run } from '../results/run-format.js';
import type { Series } from '../results/series.js';
import type { Flow, FlowGroup, TcpStack } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import type { Timeline } from './timeline.js';

/** An entry of `flows`, once its kind has read the keys that only that kind has. */
export type OwnGroup<Own> = FlowGroup & { readonly own: Own };

/** A kind of traffic that is written as an entry of `flows`. */
export interface FlowKind<
  Shape extends z.ZodRawShape = z.ZodRawShape,
  Group extends FlowGroup = FlowGroup,
> {
  /** In the plural, for messages. */
  readonly name: string;
  /** The keys that only this kind has. */
  readonly shape: Shape;
  /** Whether an entry is of this kind. The first kind that says so gets it. */
  claims(written: Mapping): boolean;
  /** Overrides the common defaults, in what the links must know of the entry before `read`. */
  draft?(written: Mapping, group: FlowGroup): FlowGroup;
  /** Checks the entry, and adds what its own keys say. */
  read(written: z.output<z.ZodObject<Shape>>, group: FlowGroup, context: ReadContext): Group;
  /** The effective values of its own keys. */
  describe(group: Group): Mapping;
  sourceOf(group: Group, setup: Setup): Source;
  /** Warnings about all the flows of a valid run together. */
  checkTotals?(flows: readonly FlowResult[]): string[];
}

export interface ReadContext {
  readonly stack: TcpStack;
  /** It throws if the flow has no bandwidth-delay product. */
  readonly bdpBytes: () => number;
  /** The payload that its slowest link carries in full packets. It throws if none has a rate. */
  readonly mostGoodputBps: () => number;
  /** Of a file that the scenario names. */
  readonly resolvePath: (written: string) => string;
}

/** One entry of `flows`, or the probe. */
export interface Source {
  readonly group?: FlowGroup;
  readonly needs: HostNeeds;
  readonly launches: readonly Launch[];
  /** Warnings that are known before the run. */
  readonly warnings: readonly string[];
  /** What `lab check` says it would do, where the scenario does not make that plain. */
  readonly notes?: readonly string[];
  /** Ordinary path rules: what to measure, bypass, hold or cap, and when. */
  rules(context: RuleContext): Record<Direction, NamedRules>;
  /** Starts whatever must listen. */
  prepare(network: Network, seed: number): Promise<Running>;
}

/** When some of a source's programs are started, and when they are to send, on the run's clock. */
export interface Launch {
  readonly atSeconds: number;
  readonly startSeconds: number;
}

/** Rules in the order of matching. A source reads their counters by these names. */
export type NamedRules = Readonly<Record<string, WrittenPathRule>>;

export interface RuleContext {
  readonly network: Network;
  /** Formats a time of the run for a rule. Before time 0, it gives a time far ahead. */
  readonly at: (seconds: number) => string;
}

/** One rule's counters, with times on the run's clock. Null for what has not happened. */
export interface RuleReading {
  readonly matchedPackets: number;
  readonly firstSeconds: number | null;
  /** The rest stay empty unless the rule is measured. */
  readonly sentPackets: number;
  readonly droppedPackets: number;
  readonly ackedBytes: number;
  readonly sentPayloadBytes: number;
  readonly sentTcpBytes: number;
  readonly sentUdpBytes: number;
  readonly firstPayloadSeconds: number | null;
  readonly lastPayloadSeconds: number | null;
  readonly lastDropSeconds: number | null;
}

/** The router at one instant, as one source sees it. */
export interface RouterState {
  rule(name: string): RuleReading;
  /** It rises for as long as any queue sends. */
  readonly dequeuedPackets: number;
}

/** Time 0 on the clock of performance.now(). It is a late estimate, which samples improve. */
export interface RunClock {
  readonly originMs: number;
}

export interface Running {
  /** Starts the programs of one of the source's launches. */
  launch(index: number, clock: RunClock): void;
  /**
   * Whether a launch's programs are connected, and wait only for a rule to release them. It may
   * throw if they never will be. Time 0 waits for this. A source without it is launched only after
   * time 0.
   */
  isReady?(router: RouterState, index: number): boolean;
  readonly hasFailed: boolean;
  /** Ends the programs after the run. If that was cut short, it waits for none. */
  finish(readRouter: () => Promise<RouterState>, isCutShort: boolean): Promise<Report>;
}

export interface Report {
  /** Why a program failed, if one did. */
  readonly error?: string;
  /** Adds to a flow what only the run could show, such as a program's protocol and times. */
  asSeen?(flow: Flow): Flow;
  measure(timeline: Timeline): Measurement;
}

/** Makes a run invalid. */
export interface Fault {
  readonly message: string;
  /** Whether it would recur, so that repeating the run is of no use. */
  readonly isLasting?: boolean;
}

/** What a source adds to the router's own counters. */
export interface Measurement {
  /** One for each flow of its entry. */
  readonly flows: readonly Partial<FlowResult>[];
  readonly run?: Partial<Pick<Run, 'probe'>>;
  readonly series: Partial<Series>;
  readonly outputs?: readonly ProgramOutput[];
  readonly faults: readonly Fault[];
  readonly warnings: readonly string[];
}

/** How early or late a program may be, beyond one round trip. */
export const SLACK_SECONDS = 0.2;
/** A pause or a late sample makes a run invalid only if it also exceeds this part of the window. */
export const MOST_OF_WINDOW = 0.02;
export const FREE_A_CORE = 'lower the load or free a core';
export const showSeconds = (seconds: number): string => `${seconds.toFixed(2)} s`;
