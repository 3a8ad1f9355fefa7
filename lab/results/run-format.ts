// One run, as results.json stores it.
import { z } from 'zod';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { DROP_REASONS } from '../../link/counters/drops.js';

/** The lab blocks what a flow sends after its stop. That is no part of the experiment. */
export const STORED_DROP_REASONS = DROP_REASONS.filter((reason) => reason !== 'blocked');

const [text, number, maybe] = [z.string(), z.number(), z.number().nullable()];
const durations = z.object({ mean: maybe, p50: maybe, p90: maybe, p99: maybe, max: maybe });

const completions = z.object({
  transfers: number,
  unfinishedTransfers: number,
  completionSeconds: durations,
});
const waits = z.object({
  queueDelaySeconds: durations,
  /** Evenly spaced quantiles, from the minimum to the maximum. */
  queueDelayQuantilesSeconds: z.array(maybe),
});

const flowResult = z.object({
  name: text,
  group: text,
  proto: z.enum(['tcp', 'udp', 'other']),
  direction: z.enum(DIRECTIONS),
  congestionControl: text.nullable(),
  startedSeconds: maybe,
  stoppedSeconds: maybe.optional(),
  goodputBps: maybe,
  iperfGoodputBps: maybe,
  share: maybe,
  loss: maybe,
  arrivedPackets: number,
  droppedPackets: number,
  markedPackets: number,
  retransmits: maybe,
  meanWindowBytes: maybe,
  meanRttSeconds: maybe,
  /** The first and the last hop that it crosses, from 1. Left out if it crosses all. */
  hops: z.tuple([number, number]).optional(),
  queueDelaySeconds: durations.optional(),
  jitterSeconds: maybe.optional(),
  /** What its program printed, each in its own unit. */
  metrics: z.record(text, number).optional(),
  ...completions.partial().shape,
  /** Each covers sizes from `fromBytes` to below `toBytes`, or one size if the two are equal. */
  completionBySize: z.array(completions.extend({ fromBytes: number, toBytes: number })).optional(),
});

const linkResult = z.object({
  goodputBps: number,
  utilisation: maybe,
  jainIndex: maybe,
  lossSynchronisation: maybe.optional(),
  loss: maybe,
  arrivedPackets: number,
  markedPackets: number,
  duplicatedPackets: number,
  reorderedPackets: number,
  drops: z.record(text, number),
  waste: maybe,
  meanQueuePackets: number,
  ...waits.shape,
  latenessSeconds: durations,
  classes: z.array(waits.extend({ name: text })).optional(),
});

export const runSchema = z.object({
  number: z.int().min(1),
  case: z.int().min(0),
  repeat: number,
  seed: number,
  valid: z.boolean(),
  /** The faults that make it invalid. */
  problems: z.array(text),
  warnings: z.array(text),
  /** Under `--jobs`, how many other runs were made at the same time. */
  runsBeside: number.optional(),
  windowSeconds: z.tuple([number, number]),
  flows: z.array(flowResult),
  forward: linkResult,
  reverse: linkResult,
  /** With these, `forward` and `reverse` describe the whole path. */
  hops: z.array(z.object({ forward: linkResult, reverse: linkResult })).optional(),
  probe: z
    .object({ rttSeconds: durations, loss: maybe, sentPackets: number.optional() })
    .nullable(),
  /** The size of each file of its series, by which a damaged one is known. */
  seriesBytes: z.record(text, number).optional(),
});

export type FlowResult = z.infer<typeof flowResult>;
export type LinkResult = z.infer<typeof linkResult>;
export type Run = z.infer<typeof runSchema>;
