// What a column's name says of its role and its unit.
import { timeUnitOf, type Role } from './roles.js';

export interface ColumnName {
  readonly role?: Role;
  /** The unit is given only if it is beyond doubt. */
  readonly unit?: string;
  /** It has a unit, with something in it that is not understood, as in "x1000 bit/s". */
  readonly isDoubtful?: boolean;
  /** This word stood in brackets beside the unit, and was taken to be no part of it. */
  readonly ignored?: string;
  /** Its unit may be that of a rate or of an amount, as in "Data (Mbit)". */
  readonly mayBeEither?: boolean;
}

const RATE_NAME = /rate|bw|band|thr|tput|goodput|speed|capac/i;
/** These are tried in order on a name's words. The first matches names that only look like a role. */
const ROLE_NAMES: [Role | undefined, RegExp][] = [
  [undefined, /jitter|ipdv|var\b|dev\b|\bstd|path ?loss|\bdb\b|interval|since/],
  ['loss', /loss|\blost\b|\bplr\b|\b(drops?|per|error rate) (rate|ratio|prob|%|pct|percent)/],
  ['rtt', /rtt|\bping|round trip/],
  ['delay', /delay|laten|\bowd\b|one way/],
  ['duration', /\bdur/],
];
/** Words that may stand in brackets beside a unit, and change nothing in it. */
const HARMLESS =
  /^(in|avg|average|mean|median|max|peak|dl|ul|rx|tx|up|down|(up|down)(link|load)|sent|received|tcp|udp|lte|wifi|measured|relative|elapsed|unix|epoch|utc|one|way)$/i;
const FACTOR =
  /^(kilo|mega|giga|(ten|hundred|thousand|million|billion)(th)?s?|deci|centi|milli|micro|mul|div|times|log|ln|scaled|normali[sz]ed|[kmg]i?b)$/i;
/** A number after one of these words is a label, as in "flow 2", and not a factor. */
const NUMBERED = /^(flow|link|hop|run|user|ue|path|port|stream|node|channel|client|trace)$/i;

const wordsOf = (name: string): string[] =>
  name
    .replace(/[ ·.]s(\^?-1|⁻¹)/, '/s')
    .replace(/(?<=[a-z]{2})(?=[A-Z])/g, ' ')
    .replace(/[_ -]per[_ -](?!cent)|(?<=bytes?|bits?) *\/ */gi, '/')
    .match(/[\p{L}/]+|\d[\d.]*|[%‰×÷*^]/gu) ?? [];

/** Returns the unit of a rate or an amount. It refuses "mb/s" and "MB/S", which could be bits or bytes. */
function valueUnitOf(word: string): string | undefined {
  if (/^bytes$/i.test(word)) return 'bytes';
  const [, prefix, base] =
    /^([kmg]?)(bits?|(?:bit|byte)s?\/s(?:ec|econd)?|b(?:ps|\/s))$/i.exec(word) ?? [];
  // A plain "bits" may be an amount and not a rate.
  if (base === undefined || /^bits?$/i.test(word)) return undefined;
  const isBytes = /^byte/i.test(base) || /^B(ps|\/s)$/.test(base);
  if (!isBytes && /^([km]?b\/s|[KMG]?B\/S)$/.test(word) && word !== 'kb/s') return undefined;
  return prefix.toLowerCase() + (isBytes ? 'byte/s' : 'bit');
}

const percentOf = (word: string): string | undefined =>
  /^(%|pct|perc(ent(age)?)?|cent)$/i.test(word) ? '%' : undefined;

const unknownInBrackets = (name: string, unitWord: string): string[] =>
  (name.match(/[([{][^)\]}]*/g) ?? [])
    .flatMap(wordsOf)
    .filter((word) => word !== unitWord && !HARMLESS.test(word));

/** Tells whether any word but the one at `at` may belong to the unit, as a factor would. */
function hasMoreToUnit(name: string, words: readonly string[], at: number): boolean {
  // A longer word, or a name such as 5G, is more likely to say where the values came from.
  const unknown = unknownInBrackets(name.replace(/\b[2-6]G\b/g, ''), words[at]);
  if (unknown.some((word) => !/^\p{L}{3,}$/u.test(word))) return true;
  const isTime = timeUnitOf(words[at]) !== undefined;
  /** Matches a separate quantity, such as the "100 ms" over which a rate was averaged. */
  const isOwnQuantity = (index: number): boolean =>
    !isTime &&
    index > at &&
    Number(words[index]) < 1000 &&
    words[index - 1] !== 'x' &&
    /^(m?s|sec|min|[kmg]hz)$/i.test(words[index + 1] ?? '');
  return words.some((word, index) => {
    if (index === at || isOwnQuantity(index) || isOwnQuantity(index - 1)) return false;
    const [before = '', after = ''] = [words[index - 1], words[index + 1]];
    if (/^\d/.test(word)) {
      // A number that ends a word, as in eth0, is part of that word.
      const isInName = new RegExp(`[a-wyz]${word}(?![\\d.])`, 'i').test(name);
      if (Number(word) === 1 || isInName || NUMBERED.test(before)) return false;
      const hasOperator = [before, after].includes('x') || before === '/';
      return index === at - 1 || /^(10+|1024)$/.test(word) || hasOperator;
    }
    if (/^[kmg]i?$/i.test(word)) return Math.abs(index - at) === 1 && !/^[2-6]$/.test(before);
    const isSecondUnit =
      index > at && (timeUnitOf(word) !== undefined || /^(ps|\/.+)$/i.test(word));
    return isSecondUnit || FACTOR.test(word) || /^[‰×÷*^]$/.test(word);
  });
}

/** Finds the unit in the name of a column of bytes or of loss, the two roles that may go without one. */
export function unitInName(role: 'bytes' | 'loss', name: string): ColumnName {
  const words = wordsOf(name);
  const at = words.findLastIndex(role === 'loss' ? percentOf : (word) => /^bytes?$/i.test(word));
  if (at >= 0 && !hasMoreToUnit(name, words, at))
    return { role, unit: role === 'loss' ? '%' : 'bytes' };
  const mayHaveUnit =
    role === 'loss'
      ? /[‰×%]|mille|ppm|\d\d|[([](?!fraction|ratio|prob|0.1\W)/i
      : /byte|bit|\b[kmg]i?b?\b|\d\d|[([]/i;
  return { role, isDoubtful: mayHaveUnit.test(name.replaceAll('_', ' ')) || undefined };
}

export function readColumnName(name: string): ColumnName {
  const words = wordsOf(name);
  const text = words.join(' ').toLowerCase();
  const withUnit = (role: Role, unitOf: (word: string) => string | undefined): ColumnName => {
    const at = words.findLastIndex(unitOf);
    if (at < 0) return { role };
    return hasMoreToUnit(name, words, at)
      ? { role, isDoubtful: true }
      : { role, unit: unitOf(words[at]), ignored: unknownInBrackets(name, words[at]).at(0) };
  };

  const valueWord = words.findLast(valueUnitOf);
  if (valueWord !== undefined) {
    const isBytes = valueUnitOf(valueWord) === 'bytes';
    // A running total cannot be read as the bytes of each interval.
    if (isBytes && /total|cum|sum/.test(text)) return {};
    const mayBeEither = RATE_NAME.test(name) ? isBytes : /bits?$/i.test(valueWord);
    return { ...withUnit(isBytes ? 'bytes' : 'rate', valueUnitOf), mayBeEither };
  }
  const named = ROLE_NAMES.find(([, pattern]) => pattern.test(text));
  if (named === undefined) {
    if (!words.some(timeUnitOf)) return RATE_NAME.test(name) ? { role: 'rate' } : {};
    return withUnit(/\b(end|stop|until)\b/.test(text) ? 'end' : 'time', timeUnitOf);
  }
  const [role] = named;
  if (role !== 'loss') return role ? withUnit(role, timeUnitOf) : {};
  const isCount = /packets|pkts|count/.test(text) && !words.some(percentOf);
  return isCount ? {} : unitInName(role, name);
}
