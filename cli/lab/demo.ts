import type { Command } from 'commander';
import type { RunOptions } from './run.js';

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('compare three queues on real traffic, in private namespaces')
    .option('--watch', 'open the live page in a browser')
    .option('--metrics <host:port>', 'where to serve the live page and the metrics')
    .option('--out <dir>', 'where to put the results (default: a new folder in ./results)')
    .option('--duration <time>', 'length of each run (default: 10s)')
    .option('--retries <n>', 'how often to try an invalid run again (default: 2)')
    .option('--json', 'print the results as JSON')
    .action(async (options: RunOptions) => {
      await (await import('./run.js')).runLab('demo', options);
    });
}
