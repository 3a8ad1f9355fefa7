import { existsSync, readdirSync } from 'node:fs';
import { dirname, join, parse, resolve } from 'node:path';
import { z } from 'zod';
import { at, InputError, under, unknownName } from '../../base/input-error.js';
import { PACKAGE_ROOT } from '../../base/version.js';
import { readDocument } from '../../config/files/document.js';
import { located } from '../../config/mapping.js';
import { seedSchema, versionSchema } from '../../config/schema/config-schema.js';
import { label, list, mapping, scalar, validate } from '../../config/validation.js';
import { parseInteger } from '../../config/units.js';
import type { Paper } from '../results/format.js';
import type { MetricUnits } from '../results/measures/metrics.js';
import {
  checkFlowCount,
  checkSize,
  collectMetricUnits,
  Expansion,
  findOverruledVariants,
  MAX_CASES,
  SETUP_KEYS,
  type Case,
} from './expansion.js';
import { requireLocalSupport } from '../hosts/local-kernel.js';
import { checkPaper, paperSchema } from './paper-schema.js';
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
  /** Of the whole. `findSetupWarnings` gives a case's own. */
  readonly warnings: readonly string[];
}

export interface ScenarioFlags {
  readonly duration?: string;
  readonly repeats?: string;
  /** With a testbed, its preflight judges the kernels. */
  readonly testbed?: string;
}

const parseRepeats = (text: string): number => parseInteger(text, 1, MAX_REPEATS);
const NOT_A_LIST = 'expected a list of values, such as [1mbit, 10mbit]';

export const SCENARIO_SHAPE = {
  version: versionSchema,
  title: label('A title', 200).optional(),
  description: label('A description', 4000).optional(),
  seed: seedSchema,
  repeats: scalar(parseRepeats, 'How often each case is run').optional(),
  variants: list(z.looseObject({ name: label("The variant's name") }), MAX_CASES).optional(),
  sweep: z
    .record(z.string(), z.array(z.unknown(), NOT_A_LIST).min(1, NOT_A_LIST), {
      error: 'expected settings and their values, such as "forward.rate: [1mbit, 10mbit]"',
    })
    .optional(),
  paper: paperSchema.optional(),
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

/** Reads a scenario and checks every case of it. */
export function loadScenario(nameOrFile: string, flags: ScenarioFlags = {}): Scenario {
  const { duration, repeats: repeatsFlag } = flags;
  const seconds =
    duration === undefined ? undefined : at('--duration', () => parseDuration(duration));
  const asked =
    repeatsFlag === undefined ? undefined : at('--repeats', () => parseRepeats(repeatsFlag));
  const file = findFile(nameOrFile);
  const document = readDocument(file, AS_WRITTEN);
  return located(
    (path) => document.locate(path),
    () => {
      const written = validate(scenarioSchema, document.content);
      const { variants = [], sweep = {}, paper } = written;
      const repeats = asked ?? written.repeats ?? 1;
      checkSize(variants, sweep, repeats);
      const base = Object.entries(document.content).filter(([key]) => SETUP_KEYS.includes(key));
      const checkFlow = flags.testbed === undefined ? requireLocalSupport : () => undefined;
      const expansion = new Expansion(Object.fromEntries(base), dirname(file), seconds, checkFlow);
      const cases = expansion.of(variants, sweep);
      checkFlowCount(cases, repeats);
      const metricUnits = collectMetricUnits(cases);
      const withFlows = cases.map((c) => ({
        ...c,
        groups: c.setup.groups,
        hopCount: c.setup.forward.hasHops ? c.setup.forward.links.length : 0,
      }));
      if (paper) under(['paper'], () => checkPaper(paper, withFlows));
      const { name } = parse(file);
      const { title = name, description = '', seed = 1 } = written;
      const warnings = findOverruledVariants(variants, sweep);
      const about = { name, title, description, folder: resolve(dirname(file)) };
      return { ...about, seed, repeats, cases, metricUnits, paper, warnings };
    },
  );
}
