import type { Command } from 'commander';
import { LINK_FLAGS, SEED_FLAG } from '../../config/flags.js';
import type { CheckOptions } from './check.js';
import type { RunOptions } from './run.js';
import type { ShellFlags } from './shell.js';
import { addConfigFlags, flagValues, type JsonOption, type OutOptions } from '../parts/options.js';
import { formatTable, printJson } from '../parts/output.js';

/** The flags that several commands take. */
const WATCH = ['--watch', 'open the live page in a browser'] as const;
const METRICS = ['--metrics <host:port>', 'serve the live page and the metrics there'] as const;
const DURATION = ['--duration <time>', 'length of each run, such as 10s'] as const;
const REPEATS = ['--repeats <n>', 'how often to run each case'] as const;
const RETRIES = ['--retries <n>', 'how often to try an invalid run again (default: 2)'] as const;
const JSON_RESULTS = ['--json', 'print the results as JSON'] as const;

async function run(scenario: string, options: RunOptions): Promise<void> {
  await (await import('./run.js')).runLab(scenario, options);
}

export function addLab(program: Command): void {
  program
    .command('demo')
    .description('compare three queues on real traffic, in private namespaces')
    .option(...WATCH)
    .option(...METRICS)
    .option('--out <dir>', 'where to put the results (default: a new folder in ./results)')
    .option('--duration <time>', 'length of each run (default: 10s)')
    .option(...RETRIES)
    .option(...JSON_RESULTS)
    .action((options: RunOptions) => run('demo', options));

  const lab = program
    .command('lab')
    .description('run experiments in private namespaces, or on a testbed');

  lab
    .command('list')
    .description('list the built-in scenarios')
    .option('--json', 'print JSON')
    .action(async ({ json }: JsonOption) => {
      const scenarios = (await import('../../lab/scenario/scenario.js')).builtInScenarios();
      if (json) printJson(scenarios);
      else console.log(formatTable(scenarios.map(({ name, title }) => [name, title])));
    });

  lab
    .command('check')
    .description("print a scenario's cases, runs and the time they need, and run none")
    .argument('<scenario>', 'a built-in name, a YAML file, or a folder of results')
    .option('--testbed <file>', 'also try the machines that this file lists')
    .option(...DURATION)
    .option(...REPEATS)
    .option('--shard <k/n>', 'count only the Kth of N parts')
    .option('--jobs <n>', 'count the time with so many runs side by side, or auto')
    .option('--json', 'print the plan as JSON')
    .action(async (scenario: string, options: CheckOptions) => {
      await (await import('./check.js')).checkLab(scenario, options);
    });

  lab
    .command('run')
    .description('run a scenario and draw its report')
    .argument('<scenario>', 'a built-in name, a YAML file, or a folder of results')
    .option('--testbed <file>', 'run on the machines that this file lists, through ssh')
    .option(...WATCH)
    .option(...METRICS)
    .option('--capture', "keep a pcapng of each run's headers")
    .option('--out <dir>', 'where to put the results; an unfinished folder is resumed')
    .option(...DURATION)
    .option(...REPEATS)
    .option(...RETRIES)
    .option('--jobs <n>', 'how many runs to make side by side, or auto (default: 1)')
    .option('--shard <k/n>', 'run only the Kth of N parts, for "lab merge" to join')
    .option(...JSON_RESULTS)
    .action(run);

  lab
    .command('merge')
    .description("join the folders of an experiment's shards into one")
    .argument('<dir...>', "the shards' folders")
    .requiredOption('--out <dir>', 'where to put the whole')
    .option(...JSON_RESULTS)
    .action(async (folders: string[], options: OutOptions) => {
      (await import('./report.js')).mergeLabs(folders, options);
    });

  lab
    .command('compare')
    .description('set finished folders side by side, with each difference from the first')
    .argument('<dir...>', 'the baseline, and then the others')
    .requiredOption('--out <dir>', 'where to put the comparison')
    .option('--json', 'print the comparison as JSON')
    .action(async (folders: string[], options: OutOptions) => {
      (await import('./compare.js')).compareLabs(folders, options);
    });

  lab
    .command('report')
    .description("print a folder's results and draw its report again")
    .argument('<dir>', 'a folder of results')
    .option(...JSON_RESULTS)
    .action(async (folder: string, options: JsonOption) => {
      (await import('./report.js')).reportLab(folder, options);
    });

  // The lab starts this on a testbed's router.
  lab.command('serve', { hidden: true }).action(async () => {
    (await import('../../lab/hosts/testbed/router-agent.js')).serveLab();
  });

  const shell = lab
    .command('shell')
    .description('run your own programs across the link; the far host is $AQMD_PEER')
    .argument('[command...]', 'what to run on the left (default: your shell)')
    .option(
      '--server <command>',
      'what to run on the right, first; may be given several times',
      (line, earlier: string[] = []) => [...earlier, line],
    )
    .option('--out <dir>', 'leave a results folder and its report there')
    .option(...WATCH)
    .option(...METRICS)
    .option('--cc <name>', "both hosts' TCP congestion control", 'cubic')
    .passThroughOptions();
  addConfigFlags(shell, [...LINK_FLAGS, SEED_FLAG]);
  shell.action(async (command: string[], options: ShellFlags) => {
    await (await import('./shell.js')).openShell(command, options, flagValues(shell));
  });
}
