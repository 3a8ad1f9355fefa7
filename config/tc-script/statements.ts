// What a script tells tc to do, or what a listing shows, line by line.
import { InputError, quote } from '../../base/input-error.js';
import { isShown, isTc, readTcCommand, withoutPrefixes, type TcCommand } from '../tc/command.js';
import { QDISC_NAMES } from '../tc/qdiscs.js';
import { normaliseKey } from '../mapping.js';
import { parseTime } from '../units.js';
import type { Findings } from './findings.js';
import { Shell, UNKNOWN, type ShellCommand } from './shell.js';

export type Statement = { readonly line: number } & (
  { readonly command: TcCommand; readonly isConditional: boolean } | { readonly sleepNs: number }
);

/** They have no bearing on the link. */
const IGNORED =
  /^(echo|printf|set|exit|return|true|:|modprobe|shift|trap|test|\[\[?|cd|date|wait|cat|grep|lsmod|which)$/;
const MACHINE_SET_UP = /^(ip|ifconfig|ethtool|sysctl|brctl|bridge)$/;
const TC_OBJECT = /^(qdisc|class|filter)$/;
const PROMPT = /^\s*(?:\S+@\S+[$#]|\[[^\]]+\][$#]|\$)\s+/;

const wordsOf = (line: string): string[] => line.trim().split(/\s+/);
const beginsEntry = (line: string): boolean =>
  PROMPT.test(line) || /^\s*(qdisc|class|filter|sudo|tc|#)(\s|$)/.test(line);

export function readStatements(
  text: string,
  variables: Readonly<Record<string, string | undefined>>,
  findings: Findings,
): Statement[] {
  const shell = new Shell(variables);
  const lines = text.split('\n');
  const statements: Statement[] = [];
  for (let at = 0; at < lines.length; at++) {
    const line = at + 1;
    let whole = lines[at].replace(PROMPT, '');
    if (/^\s*#/.test(whole)) continue;
    const isListed = isShown(wordsOf(whole));
    const goesOn = (): boolean => (isListed ? !beginsEntry(lines[at + 1]) : /\\\s*$/.test(whole));
    while (at + 1 < lines.length && goesOn())
      whole = `${whole.replace(/\\\s*$/, '')} ${lines[++at]}`;
    const commands = isListed
      ? [{ words: wordsOf(whole), isConditional: false }]
      : (findings.attempt(line, () => shell.commandsOf(whole)) ?? []);
    for (const command of commands) {
      if (command.words[0] === 'exit' && !command.isConditional) return statements;
      const statement = findings.attempt(line, () => toStatement(command, line, findings));
      if (statement) statements.push(statement);
    }
    // The text of a here-document is commands only if tc reads it.
    const end = /<<-?\s*['"]?(\w+)/.exec(whole)?.[1];
    const last = end ? lines.findIndex((each, index) => index > at && each.trim() === end) : -1;
    if (last >= 0 && commands.some(({ words }) => isTc(withoutPrefixes(words).words[0])))
      lines[last] = '';
    else if (last >= 0) at = last;
  }
  return statements;
}

function toStatement(
  { words: all, isConditional }: ShellCommand,
  line: number,
  findings: Findings,
): Statement | undefined {
  const [program, ...rest] = withoutPrefixes(all).words;
  if (isTc(program) && rest.some((word) => /^--?b(atch)?$/.test(word))) {
    if (rest.at(-1) === '-') return undefined;
    throw new InputError('tc reads its commands from another file; give that file instead');
  }
  const isBareQdisc = QDISC_NAMES.includes(normaliseKey(program ?? ''));
  const command = readTcCommand(isBareQdisc ? ['qdisc', 'add', 'root', ...all] : all);
  if (command !== undefined) {
    const unknown = all.find(
      (word, at) => UNKNOWN.test(word) && !/^(dev|exec|-n.*)$/.test(all[at - 1]),
    );
    if (unknown === undefined || command.verb === 'delete') return { line, command, isConditional };
    const name = UNKNOWN.exec(unknown)?.[1];
    throw new InputError(
      name === ''
        ? 'a value here is known only when the script runs; write it out'
        : `$${name} has no sure value here; set it, in the script or the environment, or give the script's arguments after its name`,
    );
  }
  if (UNKNOWN.test(program) && rest.some((word) => TC_OBJECT.test(word))) {
    return toStatement({ words: ['tc', ...rest], isConditional }, line, findings);
  }
  const name = program?.replace(/^.*\//, '') ?? ':';
  // In a block, most commands are the script's own affair. Those that may shape or mark packets are not.
  const mayShape =
    /^(sleep|nft|ip6?tables)$/.test(name) || rest.some((word) => TC_OBJECT.test(word));
  if (IGNORED.test(name) || (isConditional && !mayShape)) return undefined;
  if (name === 'sleep' && !isConditional) {
    return { line, sleepNs: parseTime(rest.join('').replace(/m$/, 'min').replace(/\d$/, '$&s')) };
  }
  if (!MACHINE_SET_UP.test(name) || rest.some((word) => /^(txqueuelen|txqlen|qlen)$/.test(word))) {
    throw new InputError(
      `${quote(name.replace(UNKNOWN, '$$$1'))} is no command of tc, and a config cannot do its work`,
    );
  }
  findings.differs(line, `${name} sets up the machine and not the link, so it is left out`);
  return undefined;
}
