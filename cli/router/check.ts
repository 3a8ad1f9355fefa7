import type { Command } from 'commander';
import { stringify } from 'yaml';
import { RunError } from '../../base/run-error.js';
import { DAEMON_FLAGS } from '../../config/flags.js';
import { findPathWarnings } from '../../config/path-warnings.js';
import { describeConfig, toConfigFile, type Config } from '../../config/schema/config-schema.js';
import { findPortWarnings } from '../../daemon/ports/examine.js';
import { findSshWarnings } from '../../daemon/ports/own-ssh.js';
import { addConfigFlags, configOf, type JsonOption } from '../parts/options.js';
import { printJson, warn, write } from '../parts/output.js';

/** The settings can be checked on a machine that could not run them. */
function portWarnings(config: Config): string[] {
  try {
    return [...findSshWarnings(config), ...findPortWarnings(config)];
  } catch (error) {
    if (!(error instanceof RunError)) throw error;
    return [`the ports were not examined: ${error.message}`];
  }
}

export function addCheck(program: Command): void {
  const command = program.command('check').description('validate and print the effective settings');
  addConfigFlags(command, DAEMON_FLAGS);
  command.option('--json', 'print JSON').action(async ({ json }: JsonOption) => {
    const config = configOf(command);
    if (json) printJson(describeConfig(config));
    else await write(stringify(toConfigFile(config), { lineWidth: 0 }));
    warn([...findPathWarnings(config), ...portWarnings(config)]);
  });
}
