import type { Command, Option } from 'commander';
import { fullName, guideOf, type Guide } from '../cli/help.js';

/** What the man page, the completion and the reference know of a command. */
export interface CommandEntry extends Guide {
  /** Such as "aqmd lab run". */
  readonly path: string;
  readonly command: Command;
  readonly usage: string;
  /** The description, as a sentence. */
  readonly summary: string;
  /** Its arguments and flags, as the help explains them. Only aqmd itself lists --help. */
  readonly terms: readonly (readonly [term: string, meaning: string])[];
  readonly options: readonly Option[];
  readonly subcommands: readonly Command[];
}

/** A command and all below it, as far as the help shows them. */
export function commandTree(command: Command): CommandEntry[] {
  const help = command.createHelp();
  const options = help.visibleOptions(command);
  const subcommands = help.visibleCommands(command).filter((each) => each.name() !== 'help');
  const terms = [
    ...command.registeredArguments.map(
      (argument) => [argument.name(), help.argumentDescription(argument)] as const,
    ),
    ...options
      .filter((option) => option.long !== '--help' || command.parent === null)
      .map((option) => [help.optionTerm(option), help.optionDescription(option)] as const),
  ];
  const entry = {
    ...guideOf(command),
    path: fullName(command),
    usage: help.commandUsage(command),
    summary: `${command.description().replace(/^./, (first) => first.toUpperCase())}.`,
  };
  return [{ ...entry, command, terms, options, subcommands }, ...subcommands.flatMap(commandTree)];
}

export const EXIT_STATUS =
  'The exit status is 0 when the command is done, 1 after a failure while running, and 2 for bad usage or input.';
