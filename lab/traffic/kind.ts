// What a kind of traffic must provide. The lab runs every kind through this, and names none.
import type { z } from 'zod';
import type { Mapping } from '../../config/mapping.js';
import type { Direction } from '../../config/schema/link-schema.js';
import type { WrittenPathRule } from '../../config/schema/rule-schema.js';
import type { HostNeeds, Network } from '../hosts/network.js';
import type { FlowResult, Run } from '../results/run-format.js';
import type { Series } from '../results/series.js';
import type { FlowGroup, TcpStack } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import type { Timeline } from './timeline.js';

export interface TrafficKind {
  /** A case's traffic of this kind. */
  sourcesOf(setup: Setup): Source[];
  /** Warnings about all the flows of a valid run together. */
  checkTotals?(flows: readonly FlowResult[]): string[];
}

/** A kind that is written as an entry of `flows`. */
export interface FlowKind<Shape extends z.ZodRawShape = z.ZodRawShape, Own = unknown>
  extends TrafficKind, Pick<FlowGroup, 'isFetched' | 'isLong'> {
  /** In the plural, for messages. */
  readonly name: string;
  /** The keys that only this kind has. */
  readonly shape: Shape;
  /** Whether an entry is of this kind. The first kind that says so gets it. */
  claims(written: Mapping): boolean;
  /** Checks the entry, and adds what its own keys say. */
  read(
    written: z.output<z.ZodObject<Shape>>,
    group: FlowGroup,
    context: ReadContext,
  ): FlowGroup<Own>;
  /** The effective values of its own keys. */
  describe(group: FlowGroup<Own>): Mapping;
}

export interface ReadContext {
  readonly stack: TcpStack;
  /** It throws if the flow has no bandwidth-delay product. */
  readonly bdpBytes: () => number;
}

/** One entry of `flows`, or the probe. */
export interface Source {
  readonly group?: FlowGroup;
  readonly needs: HostNeeds;
  /** On the run's clock. Time 0 waits for a source that is launched before it. */
  readonly launchSeconds: number;
  /** What would mislead the reader, and is known before the run. */
  readonly warnings: readonly string[];
  /** Ordinary path rules: what to measure, bypass, hold or cap, and when. */
  rules(context: RuleContext): Record<Direction, NamedRules>;
  /** Starts whatever must listen. */
  prepare(network: Network, seed: number): Promise<Running>;
}

/** In their order. The names are for reading their counters, and only one source's must differ. */
export type NamedRules = Readonly<Record<string, WrittenPathRule>>;

export interface RuleContext {
  readonly network: Network;
  /** A time of the run, as a rule takes it. Until time 0 has come, it lies far ahead. */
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
  readonly firstPayloadSeconds: number | null;
}

/** The router at one instant, as one source sees it. */
export interface RouterState {
  rule(name: string): RuleReading;
  /** It rises for as long as any queue sends. */
  readonly dequeuedPackets: number;
}

export interface Running {
  /** Starts the programs. They send only once the rules let them, so this is called early. */
  launch(): void;
  /** Whether it lacks nothing but its start. It may throw if it never will be. */
  isReady(router: RouterState): boolean;
  readonly hasFailed: boolean;
  /** Ends the programs after the run. If that was cut short, it waits for none. */
  finish(look: () => Promise<RouterState>, isCutShort: boolean): Promise<Report>;
}

export interface Report {
  /** Why a program failed, if one did. */
  readonly error?: string;
  measure(timeline: Timeline): Measurement;
}

/** Makes a run invalid. */
export interface Fault {
  readonly message: string;
  /** Whether another attempt would meet it too. */
  readonly isLasting?: boolean;
}

/** What a source adds to the router's own counts. */
export interface Measurement {
  /** One for each flow of its entry. */
  readonly flows: readonly Partial<FlowResult>[];
  readonly run?: Partial<Pick<Run, 'probe'>>;
  readonly series: Partial<Series>;
  readonly faults: readonly Fault[];
  readonly warnings: readonly string[];
}

/** Beyond a round trip, by how much a program may miss its time. */
export const SLACK_SECONDS = 0.2;
/** A pause or a late sample makes a run invalid if it is also this part of the window. */
export const MOST_OF_WINDOW = 0.02;
export const FREE_A_CORE = 'lower the load or free a core';
export const showSeconds = (seconds: number): string => `${seconds.toFixed(2)} s`;
