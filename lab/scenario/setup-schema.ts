import { z } from 'zod';
import { InputError, quote, under } from '../../base/input-error.js';
import { isMapping, type Mapping } from '../../config/mapping.js';
import type { ResolveAt } from '../../config/mapping.js';
import { parseDscp } from '../../config/schema/match-schema.js';
import { describePaths, LINKS_SHAPE } from '../../config/schema/path-schema.js';
import { choice, list, mapping, scalar, validate } from '../../config/validation.js';
import { formatTime, parseSwitch, parseTime } from '../../config/units.js';
import { flowBdpBytes, mostGoodputBps } from '../setup/bdp.js';
import { MAX_GROUPS, type FlowGroup } from '../setup/flow.js';
import type { Setup } from '../setup/setup.js';
import { defaultIntervalNs, LONGEST_INTERVAL_NS } from '../traffic/probe/load.js';
import * as flows from './flow-schema.js';
import { parseCasePaths } from './path-schema.js';

const MAX_FLOWS = 512;
export const DEFAULT_SECONDS = 20;
const MAX_SECONDS = 3600;

export function parseDuration(text: string): number {
  const seconds = parseTime(text) / 1e9;
  if (seconds === 0) throw new InputError('a run takes time; use 1s or more');
  if (Number.isInteger(seconds) && seconds <= MAX_SECONDS) return seconds;
  throw new InputError(`${quote(text)} will not do; use whole seconds, up to ${MAX_SECONDS}`);
}

function parseProbeInterval(text: string): number {
  const intervalNs = parseTime(text);
  if (intervalNs >= 10e6 && intervalNs <= LONGEST_INTERVAL_NS) return intervalNs;
  throw new InputError(`${quote(text)} is out of range; use 10ms to 10s`);
}

export const probeSchema = mapping({
  interval: scalar(
    parseProbeInterval,
    'The time between pings (10ms to 10s; default: the time for 50 full packets on the slowest link, and at least 100ms)',
  ).optional(),
  dscp: scalar(parseDscp, "The pings' DSCP (name, or 0 to 63; default: be)").optional(),
  ecn: scalar(
    flows.parseEcn,
    "The pings' ECN field: false, ect0 or ect1. With ect1 they go through an L4S queue (false, ect0, ect1; default: false)",
  ).optional(),
});

/** The keys that variants and sweeps may change. */
export const SETUP_SHAPE = {
  duration: scalar(
    parseDuration,
    `The length of a run, such as 30s. The flag --duration overrides it, and shortens the warm-up to match (whole seconds, up to ${MAX_SECONDS}; default: ${DEFAULT_SECONDS}s)`,
  ).optional(),
  warmup: scalar(
    parseTime,
    'The start of a run that the figures leave out (time; default: a tenth of the duration)',
  ).optional(),
  tcp: choice("end hosts' TCP", ['modern', 'classic'])
    .optional()
    .describe(
      "The end hosts' TCP. Modern is the kernel's own, with buffers of up to 64 MB. Classic turns off SACK, DSACK, RACK, early retransmit, F-RTO, timestamps and segmentation offload (modern, classic; default: modern)",
    ),
  ...LINKS_SHAPE,
  flows: list(flows.flowSchema, MAX_GROUPS)
    .optional()
    .describe(
      `The traffic: 1 to ${MAX_FLOWS} flows in all. An entry makes long iperf3 flows; or short transfers, with size and arrivals; or runs your program, with command. The first entry uses port 5201, the second 5202, and so on`,
    ),
  probe: z.unknown().optional(),
};

/** `overridingSeconds` replaces the duration, and shortens the warm-up with it. */
export function parseSetup(
  input: Mapping,
  resolveAt: ResolveAt,
  overridingSeconds?: number,
): Setup {
  const written = validate(mapping(SETUP_SHAPE), input);
  const { tcp = 'modern', duration = DEFAULT_SECONDS } = written;
  const durationSeconds = overridingSeconds ?? duration;
  if ((written.warmup ?? 0) >= duration * 1e9) {
    throw new InputError(`it fills the whole run; keep it below ${duration}s`, ['warmup']);
  }
  const warmupNs = (written.warmup ?? duration * 1e8) * Math.min(1, durationSeconds / duration);

  written.flows?.forEach(({ start = 0, stagger = 0, count = 1, stop = 0 }, index) => {
    const lastStart = start + stagger * (count - 1);
    const neededSeconds = Math.max(Math.floor(lastStart) + 1, Math.ceil(stop));
    if (neededSeconds <= durationSeconds || neededSeconds > duration) return;
    throw new InputError(
      `--duration ${durationSeconds}s cuts this off; use ${neededSeconds}s or more, or change the flow`,
      ['flows', index, stop > durationSeconds ? 'stop' : 'start'],
    );
  });
  const entries = written.flows ?? [];
  const drafts = entries.map((flow, index) =>
    under(['flows', index], () => flows.toFlowGroup(flow, index, durationSeconds, tcp)),
  );
  checkGroups(drafts, warmupNs);
  const paths = parseCasePaths(written, drafts, resolveAt);
  // A queue may set its link's rate, on which a flow's size in bdp depends.
  const groups = drafts.map((draft, index) => {
    let used: Pick<FlowGroup, 'bdpBytes'> = {};
    const bdpBytes = (): number => {
      const bytes = flowBdpBytes(draft, paths, tcp);
      used = { bdpBytes: Math.round(bytes) };
      return bytes;
    };
    const read = (): FlowGroup =>
      flows.withOwnKeys(draft, entries[index], {
        stack: tcp,
        bdpBytes,
        mostGoodputBps: () => mostGoodputBps(draft, paths, tcp),
        resolvePath: (file) => resolveAt(file, ['flows', index]),
      });
    return { ...under(['flows', index], read), ...used };
  });
  const setup = {
    durationSeconds,
    warmupNs: Math.round(warmupNs),
    tcp,
    ...paths,
    groups: groups.filter(({ count }) => count > 0),
  };
  return { ...setup, probe: under(['probe'], () => parseProbe(written.probe ?? true, setup)) };
}

function parseProbe(input: unknown, setup: Setup): Setup['probe'] {
  if (!isMapping(input)) {
    const isOn = validate(scalar(parseSwitch, 'True or false'), input);
    return isOn ? parseProbe({}, setup) : undefined;
  }
  const { interval = defaultIntervalNs(setup), dscp = 0, ecn = 0 } = validate(probeSchema, input);
  return { intervalNs: interval, dscp, ecn };
}

function checkGroups(groups: readonly FlowGroup[], warmupNs: number): void {
  const total = groups.reduce((sum, { count }) => sum + count, 0);
  if (total < 1 || total > MAX_FLOWS) {
    const fix = `list 1 to ${MAX_FLOWS}, as in "flows: [{ proto: tcp, count: 4 }]"`;
    throw new InputError(`there are ${total} flows; ${fix}`, ['flows']);
  }
  groups.forEach(({ name, stopSeconds }, index) => {
    if (groups.findIndex((other) => other.name === name) !== index) {
      throw new InputError(`an earlier flow is named ${quote(name)}; rename one`, ['flows', index]);
    }
    if (stopSeconds * 1e9 > warmupNs) return;
    const message = 'the flow ends within the warm-up; stop it later, or shorten the warm-up';
    throw new InputError(message, ['flows', index, 'stop']);
  });
}

export function describeSetup(setup: Setup): Mapping {
  const { probe, bdpBytes } = setup;
  return {
    duration: `${setup.durationSeconds}s`,
    warmup: formatTime(setup.warmupNs),
    tcp: setup.tcp,
    ...describePaths(setup, (way, hop) => ({ bdp: bdpBytes[way][hop] })),
    flows: setup.groups.map(flows.describeFlowGroup),
    probe: probe
      ? {
          interval: formatTime(probe.intervalNs),
          dscp: probe.dscp,
          ecn: flows.describeEcn(probe.ecn),
        }
      : false,
  };
}
