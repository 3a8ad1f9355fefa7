import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, parse, resolve } from 'node:path';
import { z } from 'zod';
import { at, InputError, under, unknownName } from '../../base/input-error.js';
import { PACKAGE_ROOT } from '../../base/version.js';
import { readDocument } from '../../config/files/document.js';
import { located } from '../../config/mapping.js';
import { onPlugin } from '../../config/plugins/loaded-plugins.js';
import { loadPlugin } from '../../config/plugins/plugin.js';
import { seedSchema, versionSchema } from '../../config/schema/config-schema.js';
import { label, list, mapping, scalar, validate } from '../../config/validation.js';
import { parseInteger } from '../../config/units.js';
import { requireLocalSupport } from '../hosts/local-kernel.js';
import { readResults, RESULTS_FILE } from '../results/folder.js';
import { MAX_CASES, type Labels, type Paper } from '../results/format.js';
import type { MetricUnits } from '../results/measures/metrics.js';
import { SETUP_KEYS, type Case } from './cases.js';
import { Expansion } from './expansion.js';
import { describeFlowGroup } from './flow-schema.js';
import { digestOf, type Sources } from './inputs.js';
import { checkFlowCount, checkSize, collectMetricUnits } from './limits.js';
import { checkPaper, paperSchema } from './paper-schema.js';
import { checkLabels, parseLogAxes, PLOT_SHAPE } from './plot-schema.js';
import { parseDuration } from './setup-schema.js';

const BUILT_IN_FOLDER = join(PACKAGE_ROOT, 'lab/scenarios');
const MAX_REPEATS = 100;
/** A command's 1.10 must not become 1.1, nor a metric's p99_rtt p99-rtt. */
const AS_WRITTEN = { valuesUnder: ['command', 'server'], keysUnder: ['metrics'] };

export interface Scenario {
  readonly name: string;
  readonly title: string;
  readonly description: string;
  readonly seed: number;
  readonly repeats: number;
  readonly cases: readonly Case[];
  /** Where its programs run, unless they do so on a testbed. */
  readonly folder: string;
  readonly metricUnits?: MetricUnits;
  readonly paper?: Paper;
  readonly labels?: Labels;
  readonly logAxes?: string[];
  readonly sources: Sources;
  /** These concern the whole scenario. `findSetupWarnings` gives those of one case. */
  readonly warnings: readonly string[];
}

export interface ScenarioFlags {
  readonly duration?: string;
  readonly repeats?: string;
  /** With a testbed, the preflight checks its kernels, and this machine's does not matter. */
  readonly testbed?: string;
}

const parseRepeats = (text: string): number => parseInteger(text, 1, MAX_REPEATS);
const NOT_A_LIST = 'expected a list of values, such as [1mbit, 10mbit]';

export const SCENARIO_SHAPE = {
  version: versionSchema,
  title: label(
    "A title. It heads the tables and the report (text, up to 200 characters; default: the file's name)",
    200,
  ).optional(),
  description: label(
    'A description. The report shows it (text, up to 4000 characters)',
    4000,
  ).optional(),
  seed: seedSchema,
  repeats: scalar(
    parseRepeats,
    `How often each case is run. The flag --repeats overrides it (1 to ${MAX_REPEATS}; default: 1)`,
  ).optional(),
  variants: list(z.looseObject({ name: label("The variant's name (text)") }), MAX_CASES).optional(),
  sweep: z
    .record(z.string(), z.array(z.unknown(), NOT_A_LIST).min(1, NOT_A_LIST), {
      error: 'expected settings and their values, such as "forward.rate: [1mbit, 10mbit]"',
    })
    .describe(
      'Lists of values, by dotted keys such as forward.rate or flows.bulk.count. Every combination runs under every variant. Any other name is a variable, which settings use as $(name), $(name * 2) or $(name / 3)',
    )
    .optional(),
  paper: paperSchema
    .optional()
    .describe("A paper's figures and claims, for the report to check against the results"),
  ...PLOT_SHAPE,
};
const unchecked = Object.fromEntries(SETUP_KEYS.map((key) => [key, z.unknown().optional()]));
const scenarioSchema = mapping({ ...unchecked, ...SCENARIO_SHAPE });

function builtInNames(): string[] {
  return readdirSync(BUILT_IN_FOLDER).flatMap((file) =>
    file.endsWith('.yaml') ? parse(file).name : [],
  );
}

export function builtInScenarios(): { name: string; title: string; file: string }[] {
  return builtInNames().map((name) => {
    const file = findFile(name);
    return { name, title: String(readDocument(file).content.title), file };
  });
}

function findFile(nameOrFile: string): string {
  const names = builtInNames();
  if (names.includes(nameOrFile)) return join(BUILT_IN_FOLDER, `${nameOrFile}.yaml`);
  if (/[./]/.test(nameOrFile) || existsSync(nameOrFile)) return nameOrFile;
  throw new InputError(unknownName('scenario', nameOrFile, names));
}

/** A folder of results stands for the scenario that it keeps, with the flags that made it. */
function loadKept(folder: string, flags: ScenarioFlags): Scenario {
  const { inputs, repeats } = readResults(folder);
  if (inputs === undefined) {
    throw new InputError(
      `${folder} keeps no scenario, as lab shell's and older folders do not; name the scenario's own file`,
    );
  }
  const changes = inputs.files.flatMap(({ path, sha256 }) => {
    const file = join(folder, path);
    if (!existsSync(file))
      throw new InputError(
        `${folder} lacks ${path}; put the file there whose SHA-256 is ${sha256}`,
      );
    return digestOf(readFileSync(file)) === sha256
      ? []
      : `${path} has changed since the results beside it were made`;
  });
  const scenario = loadScenario(join(folder, inputs.scenario), {
    ...flags,
    duration: flags.duration ?? inputs.duration,
    repeats: flags.repeats ?? String(repeats),
  });
  return { ...scenario, warnings: [...changes, ...scenario.warnings] };
}

function commandWords(cases: readonly Case[]): string[] {
  const entries = cases.flatMap(({ setup }) => setup.groups.map(describeFlowGroup));
  return entries.flatMap(({ command = [], server = [] }) => [command, server].flat() as string[]);
}

/** Reads a scenario and checks every case of it. */
export function loadScenario(nameOrFile: string, flags: ScenarioFlags = {}): Scenario {
  const { duration, repeats: repeatsFlag } = flags;
  const seconds =
    duration === undefined ? undefined : at('--duration', () => parseDuration(duration));
  const asked =
    repeatsFlag === undefined ? undefined : at('--repeats', () => parseRepeats(repeatsFlag));
  const file = findFile(nameOrFile);
  if (existsSync(join(file, RESULTS_FILE))) return loadKept(file, flags);
  const document = readDocument(file, AS_WRITTEN);
  const folder = resolve(dirname(file));
  const paths = new Set<string>();
  const resolveAt = onPlugin((written) => {
    paths.add(written);
    return resolve(folder, written);
  }, loadPlugin);
  const isLocal = flags.testbed === undefined;
  return located(
    (path) => document.locate(path),
    () => {
      const written = validate(scenarioSchema, document.content);
      const { variants = [], sweep = {}, paper, labels } = written;
      const repeats = asked ?? written.repeats ?? 1;
      const base = Object.fromEntries(
        Object.entries(document.content).filter(([key]) => SETUP_KEYS.includes(key)),
      );
      checkSize({ base, variants, sweep }, repeats);
      const checkFlow = isLocal ? requireLocalSupport : () => undefined;
      const { cases, warnings } = new Expansion(base, resolveAt, seconds, checkFlow).of(
        variants,
        sweep,
      );
      checkFlowCount(cases, repeats);
      const metricUnits = collectMetricUnits(cases);
      if (paper) under(['paper'], () => checkPaper(paper, cases));
      if (labels) checkLabels(labels, cases);
      const logAxes = written['log-axes'] && parseLogAxes(written['log-axes'], cases, metricUnits);
      const { name } = parse(file);
      const { title = name, description = '', seed = 1 } = written;
      const words = isLocal ? commandWords(cases) : [];
      const sweptValues = cases.flatMap(({ point }) => Object.values(point));
      const sources = {
        file,
        text: document.text,
        duration,
        paths: [...paths],
        words,
        sweptValues,
      };
      const about = { name, title, description, folder, sources, labels, logAxes };
      return { ...about, seed, repeats, cases, metricUnits, paper, warnings };
    },
  );
}
