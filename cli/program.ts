import { CommanderError } from 'commander';
import { InputError } from '../base/input-error.js';
import { NotYetError } from '../base/not-yet-error.js';
import { RunError } from '../base/run-error.js';
import { startThreadEarly } from '../daemon/datapath/spare-thread.js';
import { IGNORES_HANGUP, releaseClosedTerminal } from '../daemon/service/terminal.js';
import { defineCommands } from './commands.js';

const FAILED = 1;
const BAD_INPUT = 2;
/** EX_TEMPFAIL of sysexits.h, for a supervisor that asks to be told when to try again. */
const NOT_YET = process.env.AQMD_SUPERVISED === '1' ? 75 : BAD_INPUT;
const LAST_OUTPUT_MS = 1000;
const isDaemon = process.argv[2] === 'run';

if (IGNORES_HANGUP) process.on('SIGHUP', () => undefined);
process.once('exit', releaseClosedTerminal);

// Both threads take a while to load their code, so they do it side by side.
if (isDaemon) startThreadEarly();
const program = await defineCommands(process.argv[2]);

// Losing a message, or what a plug-in prints, is no reason to end an experiment.
process.stderr.on('error', () => undefined);
// A reader such as head may stop early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (isDaemon) return;
  if (error.code !== 'EPIPE') console.error(`aqmd: cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? process.exitCode : FAILED);
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  } else if (error instanceof InputError || error instanceof RunError) {
    console.error(`aqmd: ${error.message}`);
    if (error instanceof NotYetError) process.exitCode = NOT_YET;
    else process.exitCode = error instanceof InputError ? BAD_INPUT : FAILED;
  } else {
    throw error;
  }
}
// Output that nobody reads must not keep a daemon that has stopped from ending.
if (isDaemon) setTimeout(() => process.exit(), LAST_OUTPUT_MS).unref();
