// Saves a shell session as an experiment of one run. Each direction that carried data is one flow.
import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { VERSION } from '../../base/version.js';
import type { Config } from '../../config/schema/config-schema.js';
import { DIRECTIONS } from '../../config/schema/link-schema.js';
import { describePaths, opposite } from '../../config/schema/path-schema.js';
import { describeMachine } from '../hosts/local-kernel.js';
import { ResultFolder } from '../results/folder.js';
import { FORMAT_VERSION } from '../results/format.js';
import { analyse } from '../run/analyse.js';
import type { Observed } from '../run/record.js';
import { readFlow, readRule } from '../run/router-configs.js';
import { timeSeries } from '../run/time-series.js';
import { toFlowGroup } from '../scenario/flow-schema.js';
import { withoutPaths } from '../scenario/inputs.js';
import { flowsOf } from '../setup/flow.js';
import type { Report } from '../traffic/kind.js';
import { asSeen, measurePrograms, type ProgramRun } from '../traffic/programs/measure.js';
import { showWords } from '../traffic/programs/words.js';
import { ruleGoing, type ShellRecording } from './recorder.js';

/** A direction with less than this part of the other's payload carries only requests and ACKs. */
const LEAST_PART = 0.1;
const MAX_TITLE_CHARACTERS = 200;

export interface ShellFacts {
  readonly config: Config;
  readonly command: readonly string[];
  readonly servers: readonly string[];
  readonly congestionControl: string;
}

/** Takes an empty folder, and writes nothing yet. */
export function reserveFolder(path: string, facts: ShellFacts): ResultFolder {
  const { config, command, servers, congestionControl: cc } = facts;
  const settings = withoutPaths({ warmup: '0s', ...describePaths(config), cc, servers, command });
  return ResultFolder.reserve(path, {
    formatVersion: FORMAT_VERSION,
    name: 'shell',
    title: showWords(settings.command).slice(0, MAX_TITLE_CHARACTERS),
    description: 'One run of aqmd lab shell. All that went in one direction counts as one flow.',
    // A random fingerprint keeps any later run from being added to the folder.
    fingerprint: randomUUID(),
    startedAt: new Date().toISOString(),
    environment: { aqmd: VERSION, ...describeMachine() },
    seed: config.seed,
    repeats: 1,
    cases: [{ variant: '', point: {}, settings }],
    unnamedVariant: 'shell',
    runs: [],
  });
}

function observe({ config, command }: ShellFacts, { samples, delays }: ShellRecording): Observed {
  const [first, last] = [samples[0], samples[samples.length - 1]];
  const plannedSeconds = samples.map(({ atNs }) => (atNs - first.atNs) / 1e9);
  const durationSeconds = plannedSeconds[samples.length - 1];
  const runGoing = (way: (typeof DIRECTIONS)[number]): ProgramRun => {
    const [data, replies] = [way, opposite(way)].map((each) =>
      readRule(last, ruleGoing(each), first[each].counts.timeNs),
    );
    return { data, replies, report: { metrics: {}, outputs: {}, warnings: [] } };
  };
  const ways = DIRECTIONS.filter((way) => {
    const { data, replies } = runGoing(way);
    return data.sentPayloadBytes >= LEAST_PART * replies.sentPayloadBytes;
  });
  const groups = ways.map((direction, index) => {
    const name = basename(command[0]) + (ways.length > 1 ? `, ${direction}` : '');
    return toFlowGroup({ name, direction, command }, index, durationSeconds, 'modern');
  });
  const runs = ways.map(runGoing);
  const report: Report = {
    measure: (timeline) => measurePrograms(timeline, [...runs.keys()], runs),
  };
  const { forward, reverse } = config;
  const bdpBytes = { forward: [], reverse: [] };
  return {
    reports: [report],
    recording: {
      setup: { durationSeconds, warmupNs: 0, tcp: 'modern', forward, reverse, groups, bdpBytes },
      flows: flowsOf(groups).map((flow, at) => asSeen(flow, runs[at])),
      delays: ways.map((way) => delays[way]),
      plannedSeconds,
      samples: samples.map((sample, at) => ({
        ...sample,
        seconds: plannedSeconds[at],
        flows: ways.map((way) => readFlow(sample, ruleGoing(way), ruleGoing(opposite(way)))),
      })),
      windowStart: 0,
    },
  };
}

export function saveRun(
  folder: ResultFolder,
  facts: ShellFacts,
  recording: ShellRecording,
  faults: string[],
): void {
  const analysis = analyse(observe(facts, recording));
  const changes = new Set(recording.samples.map(({ forward }) => forward.counts.changedNs));
  const warnings =
    changes.size > 1 ? ['"aqmd set" changed the link; the settings are those of the start'] : [];
  folder.results.cases[0].settings.duration = `${analysis.figures.windowSeconds[1].toFixed(3)}s`;
  const identity = { number: 1, case: 0, repeat: 1, seed: facts.config.seed };
  const verdict = { valid: faults.length === 0, problems: faults, warnings };
  folder.add({ ...identity, ...verdict, ...analysis.figures }, timeSeries(analysis));
}
