// What a script tells tc to do, or what a listing shows, line by line.
import { InputError, quote } from '../../base/input-error.js';
import { isShown, isTc, readTcCommand, withoutPrefixes, type TcCommand } from '../tc/command.js';
import { QDISC_NAMES } from '../tc/qdiscs.js';
import { normaliseKey } from '../mapping.js';
import { parseTime } from '../units.js';
import type { Diagnostics } from './diagnostics.js';
import { Shell, UNKNOWN, type ShellCommand } from './shell.js';

export type Statement = { readonly line: number } & (
  | { readonly command: TcCommand; readonly isConditional: boolean }
  | { readonly sleepNs: number }
  | { readonly mayExit: true }
);

const MAX_LINES = 20_000;
/** These commands have no bearing on the link. */
const IGNORED =
  /^(echo|printf|set|break|continue|return|true|:|modprobe|shift|trap|test|\[\[?|cd|date|wait|cat|grep|lsmod|which)$/;
const MACHINE_SET_UP = /^(ip|ifconfig|ethtool|sysctl|brctl|bridge)$/;
const TC_OBJECT = /^(qdisc|class|filter)$/;
const PROMPT = /^\s*(?:\S+@\S+[$#]|\[[^\]]+\][$#]|\$)\s+/;

const wordsOf = (line: string): string[] => line.trim().split(/\s+/);
const beginsEntry = (line: string): boolean =>
  PROMPT.test(line) || /^\s*(qdisc|class|filter|sudo|tc|#)(\s|$)/.test(line);

export function readStatements(
  text: string,
  variables: Readonly<Record<string, string | undefined>>,
  diagnostics: Diagnostics,
): Statement[] {
  const shell = new Shell(variables);
  const lines = text.split('\n');
  if (lines.length > MAX_LINES) throw new InputError(`it has over ${MAX_LINES} lines; shorten it`);
  const statements: Statement[] = [];
  let batchEnd: string | undefined;
  for (let at = 0; at < lines.length; at++) {
    const line = at + 1;
    const parts = [lines[at].replace(PROMPT, '')];
    if (/^\s*#/.test(parts[0]) || parts[0].trim() === batchEnd) continue;
    const isListed = isShown(wordsOf(parts[0]));
    const goesOn = (): boolean =>
      isListed ? !beginsEntry(lines[at + 1]) : lines[at].trimEnd().endsWith('\\');
    while (at + 1 < lines.length && goesOn()) parts.push(lines[++at]);
    const whole = parts.map((part) => part.trimEnd().replace(/\\$/, '')).join(' ');
    const commands = isListed
      ? [{ words: wordsOf(whole), isConditional: false }]
      : (diagnostics.attempt(line, () => shell.commandsOf(whole)) ?? []);
    const end = /<<-?\s*['"]?(\w+)/.exec(whole)?.[1];
    for (const command of commands) {
      if (command.words[0] === 'exit' && !command.isConditional) return statements;
      const statement = diagnostics.attempt(line, () =>
        toStatement(command, line, diagnostics, end !== undefined),
      );
      if (statement) statements.push(statement);
    }
    // The text of a here-document is commands only if tc reads it.
    if (end === undefined) continue;
    if (commands.some(({ words }) => isTc(withoutPrefixes(words).words[0]))) batchEnd = end;
    else while (at < lines.length && lines[at].trim() !== end) at++;
  }
  return statements;
}

function toStatement(
  { words: all, isConditional }: ShellCommand,
  line: number,
  diagnostics: Diagnostics,
  hasHereDocument = false,
): Statement | undefined {
  const [program, ...rest] = withoutPrefixes(all).words;
  if (isTc(program) && rest.some((word) => /^--?b(atch)?$/.test(word))) {
    if (hasHereDocument) return undefined;
    throw new InputError(
      'tc reads its commands from a file or a pipe; write them here, or give that file',
    );
  }
  const isBareQdisc = QDISC_NAMES.includes(normaliseKey(program ?? ''));
  const command = readTcCommand(isBareQdisc ? ['qdisc', 'add', 'root', ...all] : all);
  if (command !== undefined) {
    const values = all.filter((_, at) => !/^(dev|exec|-n.*)$/.test(all[at - 1]));
    if (command.verb !== 'delete') requireKnown(values);
    return { line, command, isConditional };
  }
  if (UNKNOWN.test(program) && rest.some((word) => TC_OBJECT.test(word))) {
    return toStatement({ words: ['tc', ...rest], isConditional }, line, diagnostics);
  }
  const name = program?.replace(/^.*\//, '') ?? ':';
  if (IGNORED.test(name)) return undefined;
  if (name === 'exit') return { line, mayExit: true };
  if (name === 'sleep') {
    if (isConditional)
      throw new InputError('this pause is in a block or in the background, so it is left out');
    requireKnown(rest);
    const times = rest.map((time) => parseTime(time.replace(/m$/, 'min').replace(/\d$/, '$&s')));
    return { line, sleepNs: times.reduce((sum, each) => sum + each, 0) };
  }
  if (!MACHINE_SET_UP.test(name) || rest.some((word) => /^(txqueuelen|txqlen|qlen)$/.test(word))) {
    throw new InputError(
      `${quote(name.replace(UNKNOWN, '$$$1'))} is no command of tc, and a config cannot do its work`,
    );
  }
  diagnostics.warn(line, `${name} sets up the machine and not the link, so it is left out`);
  return undefined;
}

function requireKnown(words: readonly string[]): void {
  const name = UNKNOWN.exec(words.join(' '))?.[1];
  if (name === undefined) return;
  throw new InputError(
    name === ''
      ? 'a value here is known only when the script runs; write it out'
      : `$${name} has no sure value here; set it, in the script or the environment, or give the script's arguments after its name`,
  );
}
