// The commands of a shell script, with its variables filled in. Nothing is run.
import { parse, type ParseEntry } from 'shell-quote';
import { InputError } from '../../base/input-error.js';
import { isTc, withoutPrefixes } from '../tc/command.js';

const MAX_LINE_CHARACTERS = 4096;
const MAX_ARGUMENTS = 64;
/** This placeholder stands for a value that only running the script would give, and names its variable. */
const unknown = (name = ''): string => `\ufffd${name}\ufffd`;
export const UNKNOWN = /\ufffd(\w*)\ufffd/;
const BLOCK_STARTS = ['if', 'for', 'while', 'until', 'case', '{'];
const BLOCK_ENDS = ['fi', 'done', 'esac', '}'];
const KEYWORDS = [...BLOCK_STARTS, ...BLOCK_ENDS, 'then', 'do', 'else', 'elif', '!'];
const DECLARATIONS = ['export', 'readonly', 'local', 'declare'];
const ASSIGNMENT = /^([a-z_]\w*)=(.*)$/is;

export interface ShellCommand {
  readonly words: readonly string[];
  /** It is in a function, a loop or a condition, or in the background, so it may run any number of times, or at any time. */
  readonly isConditional: boolean;
}

/** Evaluates `$(( ))` in whole numbers. It returns NaN for anything but + - * / and brackets. */
function calculate(expression: string): number {
  const steps: [RegExp, (a: number, sign: string, b: number) => number][] = [
    [/\((~?\d+)()()\)/, (a) => a],
    [/(~?\d+)([*/])(~?\d+)/, (a, sign, b) => (sign === '*' ? a * b : Math.trunc(a / b))],
    [/(~?\d+)([+-])(~?\d+)/, (a, sign, b) => (sign === '+' ? a + b : a - b)],
  ];
  const inner = /\(([^()]*[-+*/][^()]*)\)/.exec(expression);
  // A negative number is written with ~ meanwhile, so that - always subtracts.
  const [read, write] = [
    (text: string): number => Number(text.replace('~', '-')),
    (n: number): string => String(n).replace('-', '~'),
  ];
  if (inner) return calculate(expression.replace(inner[0], write(calculate(inner[1]))));
  for (const [pattern, apply] of steps) {
    const [whole, a, sign, b] = pattern.exec(expression) ?? [];
    if (whole) return calculate(expression.replace(pattern, write(apply(read(a), sign, read(b)))));
  }
  return /^~?\d+$/.test(expression) ? read(expression) : NaN;
}

export class Shell {
  private readonly variables: Map<string, string | undefined>;
  private readonly setConditionally = new Set<string>();
  private depth = 0;
  /** Within a `case`, a closing bracket ends a pattern and not a subshell. */
  private openCases = 0;

  /** `variables` are those that the script starts with, its arguments among them. */
  constructor(variables: Readonly<Record<string, string | undefined>>) {
    this.variables = new Map(Object.entries(variables));
  }

  /** The commands of one line, without its assignments. */
  commandsOf(line: string): ShellCommand[] {
    const commands: ShellCommand[] = [];
    let [isGuarded, followsTc] = [false, false];
    for (const { words, operator, next } of this.split(line)) {
      if (operator === '(') this.depth++;
      if (words[0] === 'function') words.splice(0, 2);
      // The words after `for` or `case` are not a command.
      const isHeading = words[0] === 'for' || words[0] === 'case';
      while (KEYWORDS.includes(words[0])) {
        const keyword = words.shift() ?? '';
        if (BLOCK_STARTS.includes(keyword)) this.depth++;
        this.openCases += Number(keyword === 'case') - Number(keyword === 'esac');
        if (BLOCK_ENDS.includes(keyword)) this.depth = Math.max(0, this.depth - 1);
      }
      // A tc command is assumed to succeed, so what follows its || is skipped.
      const isPattern =
        this.openCases > 0 && (next === ')' || (next === '|' && words.length === 1));
      const isSkipped: boolean = isHeading || isPattern || (operator === '||' && followsTc);
      isGuarded = (operator === '&&' || operator === '||') && (isGuarded || !followsTc);
      const isConditional = this.depth > 0 || isGuarded || next === '&';
      if (next === ')' && !isPattern) this.depth = Math.max(0, this.depth - 1);
      if (isSkipped) continue;
      this.followArguments(words, isConditional);
      if (DECLARATIONS.includes(words[0])) words.shift();
      while (ASSIGNMENT.test(words.at(0) ?? '')) this.assign(words.shift() ?? '', isConditional);
      // No argument of tc has a space, so a variable that has one holds several words.
      const split = words.flatMap((word) => word.split(/\s+/)).filter(Boolean);
      followsTc = isTc(withoutPrefixes(split).words[0]);
      if (split.length > 0 && (operator !== '|' || followsTc))
        commands.push({ words: split, isConditional });
    }
    return commands;
  }

  /** `shift` and `set --` change $1 and the rest. */
  private followArguments([command, first, ...rest]: string[], isConditional: boolean): void {
    if (command !== 'shift' && !(command === 'set' && first === '--')) return;
    const old = Array.from({ length: MAX_ARGUMENTS }, (_, at) => this.variables.get(`${at + 1}`));
    const now = command === 'set' ? rest : old.slice(Number(first ?? 1));
    old.forEach((_, at) => {
      this.variables.set(`${at + 1}`, now.at(at));
      if (isConditional) this.setConditionally.add(`${at + 1}`);
    });
  }

  private assign(word: string, isConditional: boolean): void {
    const [, name, value] = ASSIGNMENT.exec(word) ?? [];
    if (value.length > MAX_LINE_CHARACTERS)
      throw new InputError(`$${name} is too long; shorten it`);
    this.variables.set(name, value);
    if (isConditional) this.setConditionally.add(name);
    else this.setConditionally.delete(name);
  }

  /** Expands a reference of the form NAME or NAME:-DEFAULT. */
  private valueOf(reference: string): string {
    const [, name, fallback] = /^(\w+)(?::?[-=](.*))?$/s.exec(reference) ?? [];
    const isUnknown = !name || (this.setConditionally.has(name) && this.depth === 0);
    const value = isUnknown ? undefined : this.variables.get(name);
    if (isUnknown || value || fallback === undefined) return value ?? unknown(name);
    return fallback
      .replace(/^"(.*)"$/, '$1')
      .replace(/\$(\w+)/g, (_, inner: string) => this.valueOf(inner));
  }

  /** Splits a line at its operators, lazily, since a command may use what the one before has set. */
  private *split(
    line: string,
  ): Generator<{ words: string[]; operator: string; next: string }, void> {
    if (line.length > MAX_LINE_CHARACTERS) {
      throw new InputError(`the line is over ${MAX_LINE_CHARACTERS} characters; shorten it`);
    }
    const deferred: string[] = [];
    const defer = (text: string): string => `\0${deferred.push(text) - 1}\0`;
    const plain = line
      .replace(
        /\$\(\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)\)|\$\[([^\]]*)\]/g,
        (_, a?: string, b?: string) => defer(`=${a ?? b}`),
      )
      .replace(/\$\((?:[^()]|\([^()]*\))*\)|`[^`]*`/g, unknown())
      .replace(/(^|\s)(?:\d|&)?>>?(?:&\d|\s*[^\s;|&]+)|(?:^|\s)<<-?\s*\S+/g, ' ')
      .replace(/^\s*(?:function\s+)?[\w-]+\s*\(\)/, '');
    const fill = (word: string): string =>
      word.replace(/\0(\d+)\0/g, (_, at: string) => {
        const text = deferred[Number(at)];
        if (!text.startsWith('=')) return this.valueOf(text);
        const numbers = text
          .slice(1)
          .replace(/\$\{?(\w+)\}?|([a-z_]\w*)/gi, (_, a?: string, b?: string) =>
            this.valueOf(a ?? b ?? ''),
          );
        const result = calculate(numbers.replace(/\s/g, '').replace(/(?<![\d)])-/g, '~'));
        // The shell reads 010 as 8.
        return Number.isFinite(result) && !/\b0\d/.test(numbers) ? String(result) : unknown();
      });
    let [words, operator]: [string[], string] = [[], ';'];
    for (const entry of [...parseWords(plain, defer), { op: ';' }]) {
      if (typeof entry === 'string') words.push(entry);
      else if ('pattern' in entry) words.push(entry.pattern);
      else if ('op' in entry) {
        yield { words: words.map(fill), operator, next: entry.op };
        [words, operator] = [[], entry.op];
      }
    }
  }
}

function parseWords(line: string, lookUp: (name: string) => string): ParseEntry[] {
  try {
    return parse<never>(line, lookUp);
  } catch (error) {
    throw new InputError(
      `the shell could not read this (${(error as Error).message.slice(0, 60)})`,
    );
  }
}
