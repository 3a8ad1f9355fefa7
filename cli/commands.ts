import { Command } from 'commander';
import { VERSION } from '../base/version.js';
import { addRun } from './router/run.js';

/** The definition of `aqmd`, from which its help, manual page and completion all come. */
export async function defineCommands({ onlyRun = false } = {}): Promise<Command> {
  const program = new Command('aqmd')
    .description('A bottleneck router for network testbeds')
    .version(VERSION)
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'aqmd:')) })
    .exitOverride();
  addRun(program);
  // The daemon should be ready soon, and has no use for the other commands' code.
  if (!onlyRun) (await import('./other-commands.js')).addOtherCommands(program);
  return program;
}
