// What a column's name says of its role and its unit.
import { timeUnitOf, type Role } from './roles.js';

export interface ColumnName {
  readonly role?: Role;
  /** Only if it is beyond doubt. */
  readonly unit?: string;
  /** It has a unit, with something in it that is not understood, as in "x1000 bit/s". */
  readonly isDoubtful?: boolean;
  /** A word in brackets that is taken to be no part of the unit. */
  readonly ignored?: string;
  /** Its unit may be that of a rate or of an amount, as in "Data (Mbit)". */
  readonly mayBeEither?: boolean;
}

const RATE_NAME = /rate|bw|band|thr|tput|goodput|speed|capac/i;
/** In the order in which they are tried, on a name's words. */
const ROLE_NAMES: [Role | undefined, RegExp][] = [
  [undefined, /jitter|ipdv|var\b|dev\b|\bstd|path ?loss|\bdb\b|interval|since/],
  ['loss', /loss|\blost\b|\bplr\b|\bdrop (rate|ratio|prob)/],
  ['rtt', /rtt|\bping|round trip/],
  ['delay', /delay|laten|\bowd\b|one way/],
  ['duration', /\bdur/],
];
/** Words that may stand in brackets beside a unit, and change nothing in it. */
const HARMLESS =
  /^(in|avg|average|mean|median|max|peak|dl|ul|rx|tx|up|down|(up|down)(link|load)|sent|received|tcp|udp|lte|wifi|measured|relative|elapsed|unix|epoch|utc|one|way)$/i;
const FACTOR =
  /^(kilo|mega|giga|(ten|hundred|thousand|million|billion)(th)?s?|log|ln|scaled|normali[sz]ed|[kmg]i?b)$/i;
/** After these, a number says which one is meant. */
const NUMBERED = /^(flow|link|hop|run|user|ue|path|port|stream|node|channel|client|trace)$/i;

const wordsOf = (name: string): string[] =>
  name
    .replace(/[ ·.]s(\^?-1|⁻¹)/, '/s')
    .replace(/(?<=[a-z]{2})(?=[A-Z])/g, ' ')
    .replace(/[_ -]per[_ -](?!cent)|(?<=bytes?|bits?) *\/ */gi, '/')
    .match(/[\p{L}/]+|\d[\d.]*|[%‰×*^]/gu) ?? [];

/** Where letter case alone tells bits from bytes, a word in one case says neither, except for bps. */
function valueUnitOf(word: string): string | undefined {
  if (/^bytes$/i.test(word)) return 'bytes';
  const [, prefix, base] =
    /^([kmg]?)(bits?|(?:bit|byte)s?\/s(?:ec|econd)?|b(?:ps|\/s))$/i.exec(word) ?? [];
  // Plain bits may be an amount.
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

/** Whether anything but the word at `at` may be part of the unit. */
function hasMoreToUnit(name: string, words: readonly string[], at: number): boolean {
  // A long word is more likely to say where the values came from, and brings only a warning.
  if (unknownInBrackets(name, words[at]).some((word) => !/^\p{L}{4,}$/u.test(word))) return true;
  return words.some((word, index) => {
    if (index === at) return false;
    const [before = '', after = ''] = [words[index - 1], words[index + 1]];
    if (/^\d/.test(word)) {
      // A number that ends a word, as in eth0, is part of that word.
      const isInName = new RegExp(`[a-wyz]${word}(?![\\d.])`, 'i').test(name);
      if (Number(word) === 1 || isInName || NUMBERED.test(before)) return false;
      return index === at - 1 || /^(10+|1024)$/.test(word) || [before, after].includes('x');
    }
    if (/^[kmg]i?$/i.test(word)) return Math.abs(index - at) === 1 && !/^[2-6]$/.test(before);
    const isSecondUnit =
      index > at && (timeUnitOf(word) !== undefined || /^(ps|\/.+)$/i.test(word));
    return isSecondUnit || FACTOR.test(word) || /^[‰×*^]$/.test(word);
  });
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
    // A running total is no interval's bytes.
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
  return isCount ? {} : withUnit(role, percentOf);
}
