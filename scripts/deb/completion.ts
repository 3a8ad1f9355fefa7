import type { Command } from 'commander';
import { quote } from 'shell-quote';
import { FRAMINGS } from '../../config/schema/link-schema.js';
import { DISCIPLINES } from '../../disciplines/registry.js';
import { builtInScenarios } from '../../lab/scenario/scenario.js';
import { commandTree, type CommandEntry } from '../command-tree.js';

const DISCIPLINE_NAMES = DISCIPLINES.map(({ name }) => name);
/** The words to offer, by the help's placeholder. Where none fits, Bash offers files. */
const VALUES: Readonly<Record<string, readonly string[] | undefined>> = {
  discipline: DISCIPLINE_NAMES,
  framing: FRAMINGS,
  scenario: builtInScenarios().map(({ name }) => name),
  spec: DISCIPLINE_NAMES,
};

const list = (words: readonly string[] = []): string => quote([words.join(' ')]);

function commandCase({ path, command, options, subcommands }: CommandEntry): string {
  const flags = options.flatMap(({ short, long }) => [short, long]).filter((f) => f !== undefined);
  const values = options
    .filter((option) => option.required)
    .flatMap((option) => {
      const words = list(VALUES[/<(.*)>/.exec(option.flags)?.[1] ?? '']);
      return [option.short, option.long].filter(Boolean).map((flag) => `[${flag}]=${words}`);
    });
  const [first] = command.registeredArguments.filter((argument) => !argument.variadic);
  return `    ${quote([path])})
      commands=${list(subcommands.map((each) => each.name()))}
      arguments=${list(first && VALUES[first.name()])}
      flags=${list(flags)}
      values=(${values.join(' ')})
      ;;`;
}

/** A script for Bash. It needs none of bash-completion's functions, and never starts aqmd. */
export function bashCompletion(program: Command): string {
  return `# Completion for aqmd(1), written from the command's definitions.

_aqmd_describe() {
  case $1 in
${commandTree(program).map(commandCase).join('\n')}
  esac
}

_aqmd() {
  local path=aqmd commands arguments flags word offered
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD - 1]}
  local -A values
  _aqmd_describe aqmd
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ $word == -- ]]; then
      commands= arguments= flags= values=()
    elif [[ " $commands " == *" $word "* ]]; then
      path+=" $word"
      _aqmd_describe "$path"
    fi
  done
  # Bash makes three words of --flag=value.
  if [[ $current == = ]]; then
    current=
  elif [[ $previous == = ]]; then
    previous=\${COMP_WORDS[COMP_CWORD - 2]}
  fi

  if [[ $previous == -* && \${values[$previous]+takes a value} ]]; then
    offered=\${values[$previous]}
  elif [[ $current == -* ]]; then
    offered=$flags
  else
    offered="$commands $arguments"
  fi
  mapfile -t COMPREPLY < <(compgen -W "$offered" -- "$current")
}

complete -o default -F _aqmd aqmd
`;
}
