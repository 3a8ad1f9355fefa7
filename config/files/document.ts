import { isMap, isNode, isPair, isScalar, isSeq } from 'yaml';
import { LineCounter, parseDocument, Parser, visit } from 'yaml';
import type { Document as YamlDocument, Node } from 'yaml';
import { InputError, quote, type KeyPath } from '../../base/input-error.js';
import { formatPath, isMapping, located, normaliseKey, type Mapping } from '../mapping.js';
import { readTextFile } from './text-file.js';

const MAX_MEGABYTES = 1;
const MAX_DEPTH = 32;
const MAX_ALIAS_COUNT = 1000;
/** This limit counts values after every alias is expanded. */
const MAX_VALUES = 2_000_000;

/** A YAML or JSON file, as plain data whose keys are lower case with hyphens. */
export interface Document {
  readonly file: string;
  readonly text: string;
  readonly content: Mapping;
  /** It holds no value at all, not even `{}`. */
  readonly isBlank: boolean;
  /** Names the file, line and key of a value, for a message. */
  locate(path: KeyPath): string;
}

/** Names the keys whose content is the user's own text. Of a dotted key, the last part counts. */
interface AsWritten {
  /** Under these keys, every value stays a string, even if it looks like a number, a boolean or null. */
  readonly valuesUnder?: readonly string[];
  /** The keys of these mappings keep their spelling. */
  readonly keysUnder?: readonly string[];
}

/** Returns the last part of a dotted key that is not a list index. */
const lastStep = (key: unknown): string =>
  normaliseKey(String(key))
    .split('.')
    .findLast((step) => !/^\d+$/.test(step)) ?? '';

export function readDocument(file: string, asWritten: AsWritten = {}): Document {
  // Text that is pasted from a web page has no-break spaces, which YAML takes for letters.
  const text = readTextFile(file, MAX_MEGABYTES).replaceAll('\u00a0', ' ');
  refuseDeepNesting(file, text);
  const lines = new LineCounter();
  const yaml = parseDocument(text, {
    lineCounter: lines,
    merge: true,
    prettyErrors: false,
    uniqueKeys: false,
  });
  const refuse = (offset: number, message: string): never => {
    throw new InputError(`${file}:${lines.linePos(offset).line}: ${message}`);
  };
  const error = yaml.errors.at(0) ?? yaml.warnings.at(0);
  if (error !== undefined) refuse(error.pos[0], explainSyntax(error.code, error.message));
  checkKeysAndAliases(yaml, (node, message) => refuse(node.range?.[0] ?? 0, message));

  if (asWritten.valuesUnder) keepWords(yaml, asWritten.valuesUnder);

  function locate(path: KeyPath): string {
    const offset = findOffset(yaml.contents, path);
    const place = offset === undefined ? file : `${file}:${lines.linePos(offset).line}`;
    return path.length === 0 ? place : `${place}: ${formatPath(path)}`;
  }

  const content = located(locate, () => {
    let data: unknown;
    try {
      data = yaml.toJS({ maxAliasCount: MAX_ALIAS_COUNT }) ?? {};
    } catch (error) {
      throw new InputError(`${(error as Error).message}; write the aliased values out`);
    }
    if (!isMapping(data)) throw new InputError('expected lines of the form "key: value"');
    return normalise(data, [], asWritten.keysUnder ?? []) as Mapping;
  });
  const isBlank = yaml.contents === null || isScalar(yaml.contents);
  return { file, text, content, isBlank, locate };
}

/** These checks are ours because the YAML library takes quadratic time for repeated keys and aliases. */
function checkKeysAndAliases(
  yaml: YamlDocument,
  refuse: (node: Node, message: string) => never,
): void {
  let aliases = 0;
  visit(yaml, {
    Alias(_, alias) {
      if (++aliases > MAX_ALIAS_COUNT)
        refuse(alias, `there are over ${MAX_ALIAS_COUNT} aliases; write the aliased values out`);
    },
    Map(_, map) {
      const seen = new Set<string>();
      for (const { key } of map.items) {
        if (!isScalar(key))
          refuse(
            isNode(key) ? key : map,
            'a key must be a plain name; check the brackets and colons',
          );
        if (seen.has(String(key.value))) refuse(key, 'this key appears twice; keep one');
        seen.add(String(key.value));
      }
    },
  });
}

function keepWords(yaml: YamlDocument, keys: readonly string[]): void {
  visit(yaml, {
    Scalar(role, node, ancestors) {
      const owner = ancestors.findLast(isPair)?.key;
      const isKept = role !== 'key' && isScalar(owner) && keys.includes(lastStep(owner.value));
      // A key with nothing after it stays empty.
      if (isKept && node.source && (role !== 'value' || node.value !== null)) {
        node.value = node.source;
      }
    },
  });
}

function explainSyntax(code: string, message: string): string {
  if (code === 'TAB_AS_INDENT') return 'YAML cannot be indented with tabs; use spaces';
  if (code === 'MULTIPLE_DOCS') return 'a second document starts here; keep one to a file';
  if (code === 'MULTILINE_IMPLICIT_KEY') {
    return 'this line is not of the form "key: value"; start it with # if it is a title or comment';
  }
  return `not valid YAML or JSON (${message}); check the indentation, colons and brackets`;
}

/** The YAML library recurses, so depth is checked on its token tree first. */
function refuseDeepNesting(file: string, text: string): void {
  let level: unknown[];
  try {
    level = [...new Parser().parse(text)];
  } catch (error) {
    // Even the tokeniser recurses, when one line closes thousands of levels.
    throw error instanceof RangeError ? new InputError(`${file}: ${TOO_DEEP}`) : error;
  }
  // Each level of nesting is a collection, its list of items and an item.
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > 3 * MAX_DEPTH + 6) throw new InputError(`${file}: ${TOO_DEEP}`);
    level = level.flatMap((node) =>
      typeof node === 'object' && node !== null ? (Object.values(node) as unknown[]) : [],
    );
  }
}

const TOO_DEEP = `values are nested more than ${MAX_DEPTH} deep; flatten them`;

function normalise(
  value: unknown,
  path: KeyPath,
  keysUnder: readonly string[],
  seen = { values: 0 },
): unknown {
  if (++seen.values > MAX_VALUES) {
    throw new InputError(`its aliases make over ${MAX_VALUES} values; use fewer`, path.slice(0, 1));
  }
  if (path.length > MAX_DEPTH) throw new InputError(TOO_DEEP, path.slice(0, 1));
  if (Array.isArray(value))
    return value.map((item, index) => normalise(item, [...path, index], keysUnder, seen));
  if (!isMapping(value)) return value;
  const entries = new Map<string, unknown>();
  for (const [written, item] of Object.entries(value)) {
    const steps = written.split('.');
    if (steps.length > MAX_DEPTH) {
      throw new InputError(
        `the key ${quote(written)} has over ${MAX_DEPTH} parts; shorten it`,
        path,
      );
    }
    const isKept = (at: number): boolean =>
      keysUnder.includes(lastStep(at === 0 ? path.at(-1) : steps[at - 1]));
    const key = steps.map((step, at) => (isKept(at) ? step : normaliseKey(step))).join('.');
    if (entries.has(key)) {
      throw new InputError(`${quote(written)} repeats an earlier key; keep one`, [...path, key]);
    }
    entries.set(key, normalise(item, [...path, key], keysUnder, seen));
  }
  return Object.fromEntries(entries);
}

/** The offset of the deepest part of `path` that the file holds. */
function findOffset(root: unknown, path: KeyPath): number | undefined {
  let node = root;
  let offset: number | undefined;
  for (const step of path) {
    let start: unknown;
    if (isMap(node)) {
      const pair = node.items.findLast(
        ({ key }) =>
          isScalar(key) && normaliseKey(String(key.value)) === normaliseKey(String(step)),
      );
      [start, node] = [pair?.key, pair?.value];
    } else if (isSeq(node) && typeof step === 'number') {
      start = node = node.items[step];
    }
    if (!isNode(start)) break;
    offset = start.range?.[0];
  }
  return offset;
}
