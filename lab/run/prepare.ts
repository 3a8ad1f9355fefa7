// What makes a folder's runs one experiment.
import { createHash } from 'node:crypto';
import { RunError } from '../../base/run-error.js';
import { VERSION } from '../../base/version.js';
import { isMapping } from '../../config/mapping.js';
import { isPluginPath } from '../../config/plugins/plugin-module.js';
import { findEditedPlugin, pluginSources } from '../../config/plugins/plugin.js';
import type { Inspection } from '../hosts/network.js';
import type { ResultFolder } from '../results/folder.js';
import { FORMAT_VERSION, type Results } from '../results/format.js';
import type { Shard } from '../results/shards.js';
import { KeptInputs, withoutPaths } from '../scenario/inputs.js';
import type { Scenario } from '../scenario/scenario.js';
import { describeSetup } from '../scenario/setup-schema.js';

/** A trace's digest stands for them. */
const withoutTraceTimes = (_: string, value: unknown): unknown =>
  ArrayBuffer.isView(value) ? 0 : value;

function digestOf(content: unknown, replacer: (key: string, value: unknown) => unknown): string {
  return createHash('sha256').update(JSON.stringify(content, replacer)).digest('hex');
}

/** Knows traces and plug-ins by their content alone, since their paths differ between machines. */
function identify({ cases, seed }: Scenario): string {
  const plugins: string[] = [];
  const byContent = (key: string, value: unknown): unknown => {
    if (isMapping(value) && 'digest' in value)
      return { ...value, file: undefined, warnings: undefined };
    if (key !== 'discipline' || typeof value !== 'string' || !isPluginPath(value)) {
      return withoutTraceTimes(key, value);
    }
    if (!plugins.includes(value)) plugins.push(value);
    return plugins.indexOf(value);
  };
  // A sweep's values may be paths too, and the setup holds what they mean.
  const meanings = cases.map(({ variant, point, setup }) => [variant, Object.keys(point), setup]);
  return digestOf([meanings, seed, pluginSources()], byContent);
}

/** The results of no runs yet. */
export function prepare(
  scenario: Scenario,
  site: Inspection,
  shard?: Shard,
  inputs = new KeptInputs(scenario.sources),
): Results {
  const { name, title, description, seed, repeats, metricUnits, paper, warnings, labels, logAxes } =
    scenario;
  const environment = { aqmd: VERSION, ...site.environment };
  const cases = scenario.cases.map(({ setup, ...named }) => ({
    ...named,
    settings: describeSetup(setup),
  }));
  const fingerprint = digestOf(
    [scenario.cases, seed, repeats, environment, pluginSources()],
    withoutTraceTimes,
  );
  return {
    formatVersion: FORMAT_VERSION,
    name,
    ...withoutPaths({ title, description }, inputs),
    fingerprint,
    experiment: identify(scenario),
    startedAt: new Date().toISOString(),
    environment,
    barePaths: site.barePaths && [...site.barePaths],
    shard,
    seed,
    repeats,
    ...withoutPaths(
      { cases, paper, warnings: warnings.length > 0 ? [...warnings] : undefined },
      inputs,
    ),
    unnamedVariant: cases[0].variant === '' ? name : undefined,
    labels,
    logAxes,
    inputs: inputs.stored,
    metricUnits,
    runs: [],
  };
}

/** Each run's router loads the plug-ins afresh, so an edit would mix two versions in one folder. */
export function requireSamePlugins(folder: ResultFolder): void {
  const file = findEditedPlugin();
  if (file === undefined) return;
  throw new RunError(
    `${file} changed during the experiment; put it back and resume with --out ${folder.path}, or start anew`,
  );
}
