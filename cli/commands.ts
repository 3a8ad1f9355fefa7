import { Command } from 'commander';
import { VERSION } from '../base/version.js';
import { formatGuide } from './help.js';

type AddCommands = (program: Command) => void;

/** In the order of the help: the commands that a file defines, and how to load it. */
const GROUPS: Record<string, () => Promise<AddCommands>> = {
  run: async () => (await import('./router/run.js')).addRun,
  'status top set': async () => (await import('./router/control.js')).addControl,
  check: async () => (await import('./router/check.js')).addCheck,
  disciplines: async () => (await import('./reference/disciplines.js')).addDisciplines,
  replay: async () => (await import('./replay.js')).addReplay,
  tc: async () => (await import('./tc.js')).addTc,
  'demo lab': async () => (await import('./lab/commands.js')).addLab,
  netfpga: async () => (await import('./netfpga/commands.js')).addNetfpga,
  service: async () => (await import('./router/service.js')).addService,
  'example path': async () => (await import('./reference/shipped-files.js')).addShippedFiles,
};

/**
 * The definition of `aqmd`, from which its help, manual page and completion all come. If `wanted` is
 * a command's name, the others are not loaded.
 */
export async function defineCommands(wanted = ''): Promise<Command> {
  const program = new Command('aqmd')
    .description('A bottleneck router for network testbeds')
    .version(VERSION)
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'aqmd:')) })
    .addHelpText('afterAll', ({ command }) => formatGuide(command))
    .exitOverride();
  const all = Object.keys(GROUPS);
  const own = all.filter((names) => names.split(' ').includes(wanted));
  for (const names of own.length > 0 ? own : all) (await GROUPS[names]())(program);
  return program;
}
