import { Option, type Command } from 'commander';
import type { Flag, FlagValues } from '../../config/flags.js';
import { loadConfig } from '../../config/load-config.js';
import type { Config } from '../../config/schema/config-schema.js';
import { warn } from './output.js';

/** The later one replaces the earlier, and with it perhaps the rate. */
function oneTrace(file: string, earlier: string | undefined): string {
  if (earlier === undefined) return file;
  warn([
    `a link follows one trace, so ${earlier} is not used; for a rate from one file and a delay from another, give each a hop`,
  ]);
  return file;
}

export function addFlags(command: Command, flags: readonly Flag[]): Command {
  for (const { name, argument, help } of flags) {
    const option = new Option(`--${name} <${argument}>`, help);
    command.addOption(name.endsWith('trace') ? option.argParser(oneTrace) : option);
  }
  return command;
}

export function addConfigFlags(command: Command, flags: readonly Flag[]): Command {
  command.option('-c, --config <file>', 'YAML or JSON settings, which the flags override');
  return addFlags(command, flags);
}

export function flagValues(command: Command): FlagValues {
  const given = command.options
    .map((option) => [option.name(), command.getOptionValue(option.attributeName())] as const)
    .filter(([, value]) => typeof value === 'string');
  return Object.fromEntries(given);
}

export function configOf(command: Command): Config {
  const values = flagValues(command);
  return loadConfig(values.config, values).config;
}

export interface JsonOption {
  readonly json?: boolean;
}

export interface OutOptions extends JsonOption {
  readonly out: string;
}
