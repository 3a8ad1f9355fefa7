import { distinct } from '../../lab/results/lists.js';
import { caseName } from '../../lab/results/case-names.js';
import { bdpTable } from '../../lab/results/tables.js';
import { Batches, parseJobs } from '../../lab/run/batches.js';
import { planRuns, secondsNeeded } from '../../lab/scenario/plan.js';
import { loadScenario, type ScenarioFlags } from '../../lab/scenario/scenario.js';
import { describeSetup } from '../../lab/scenario/setup-schema.js';
import { findSetupWarnings } from '../../lab/scenario/setup-warnings.js';
import { parseShard } from '../../lab/scenario/shard-flag.js';
import { sourcesOf } from '../../lab/traffic/kinds.js';
import { inspectSite, withSite } from './site.js';
import { formatRoughly } from '../../plot/numbers.js';
import type { JsonOption } from '../parts/options.js';
import {
  formatResults,
  formatLines,
  formatTable,
  formatWarnings,
  plain,
  printJson,
  printParts,
} from '../parts/output.js';

export interface CheckOptions extends ScenarioFlags, JsonOption {
  readonly shard?: string;
  readonly jobs?: string;
}

const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Prints the plan first, since it is of use even where the scenario cannot run. */
export async function checkLab(name: string, options: CheckOptions): Promise<void> {
  const scenario = loadScenario(name, options);
  const shard = parseShard(options.shard);
  const plan = planRuns(scenario, shard);
  const jobs = parseJobs(options.jobs, options.testbed);
  const batches = new Batches(plan, jobs);
  const seconds = batches.secondsLeft();
  const mostAtOnce = Math.max(1, ...batches.forecast().map(({ length }) => length));
  const cases = scenario.cases.map(({ setup, ...named }, index) => {
    const own = plan.filter(({ identity }) => identity.case === index);
    return {
      ...named,
      runs: own.length,
      seconds: secondsNeeded(own),
      settings: describeSetup(setup),
      notes: sourcesOf(setup).flatMap(({ notes = [] }) => notes),
      warnings: findSetupWarnings(setup),
    };
  });

  if (options.json) {
    const runs = plan.map((run) => ({ ...run.identity, seconds: secondsNeeded([run]) }));
    const { title, repeats, warnings } = scenario;
    printJson({
      name: scenario.name,
      title,
      repeats,
      shard,
      mostAtOnce,
      seconds,
      warnings,
      cases,
      runs,
    });
  } else {
    const rows = cases.map((each) => [
      caseName(each, scenario) || scenario.name,
      String(each.runs),
      formatRoughly(each.seconds),
    ]);
    const whole = `${counted(cases.length, 'case')} × ${counted(scenario.repeats, 'repeat')} = ${counted(cases.length * scenario.repeats, 'run')}`;
    const part = shard ? `; shard ${shard.index}/${shard.count} has ${plan.length}` : '';
    const pace = `${jobs === 'auto' ? ' if the machine carries' : ' with'} ${mostAtOnce} at once`;
    const ofCases = cases.flatMap((each) =>
      each.warnings.map((text) => [caseName(each, scenario), text].filter(Boolean).join(': ')),
    );
    printParts([
      plain(scenario.title),
      formatTable([['Case', 'Runs', 'Time'], ...rows], 1),
      formatResults(bdpTable({ ...scenario, cases })),
      formatLines(distinct(cases.flatMap(({ notes }) => notes))),
      `${whole}${part}, in about ${formatRoughly(seconds)}${jobs === 1 ? '' : pace}`,
      formatWarnings([...scenario.warnings, ...ofCases]),
    ]);
  }

  await withSite(options, scenario, (site) => inspectSite(site, scenario));
  if (options.testbed !== undefined) console.error('The testbed is ready for this scenario.');
}
