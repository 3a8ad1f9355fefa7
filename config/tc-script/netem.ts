import { at, InputError, quote } from '../../base/input-error.js';
import { describeLoss, parseLoss } from '../schema/impairments.js';
import { isBareNumber, parseTcPercent, parseTcRate, parseTcSize } from '../tc/tc-units.js';
import { formatTime, parseInteger, parseTime } from '../units.js';
import { OptionReader } from './option-reader.js';
import type { QdiscReport } from './diagnostics.js';
import type { Effect, Impairments } from './effect.js';

/** These are in the order in which tc tries an abbreviation. */
const OPTIONS =
  'limit latency delay loss drop ecn reorder corrupt gap duplicate distribution rate slot seed';
/** A listing puts these names before values that a command gives by position. */
const SHOWN_NAMES = /^(p\d*|r|1-[hk]|packetoverhead|cellsize|celloverhead)$/;
const DEFAULT_LIMIT_PACKETS = 1000;

class NetemLine {
  readonly impairments: Impairments = {};
  readonly missing: string[] = [];
  limitPackets = DEFAULT_LIMIT_PACKETS;
  delayNs = 0;
  jitterNs = 0;
  rateBps?: number;
  distribution?: string;
  seed?: number;
  gap = 0;
  private readonly reader: OptionReader;

  constructor(words: readonly string[]) {
    this.reader = new OptionReader(words.filter((word) => !SHOWN_NAMES.test(word)));
    for (let option; (option = this.reader.option(OPTIONS.split(' '))) !== undefined;) {
      const name = option;
      at(name, () => this.read(name));
    }
  }

  private read(option: string): void {
    const { reader, missing } = this;
    if (option === 'delay' || option === 'latency') this.readDelay();
    else if (option === 'loss' || option === 'drop') this.readLoss();
    else if (option === 'reorder' || option === 'duplicate') this.readChance(option);
    else if (option === 'limit') this.limitPackets = parseTcSize(reader.value());
    else if (option === 'seed') this.seed = parseSeed(reader.value());
    else if (option === 'distribution') this.distribution = reader.value();
    else if (option === 'rate') {
      const rate = reader.value();
      this.rateBps = parseFloat(rate) === 0 ? Infinity : parseTcRate(rate);
      if (reader.numbers(3).some(isNotZero)) missing.push("rate's overhead");
    } else if (option === 'gap') {
      this.gap = parseInteger(reader.value());
      if (this.gap > 1) missing.push('gap');
    } else if (option === 'corrupt') {
      if (isNotZero(reader.numbers(2).at(0) ?? '')) missing.push(option);
    } else {
      missing.push(option);
      do if (reader.oneOf('distribution')) reader.value();
      while (reader.numbers(2).length > 0 || reader.oneOf('packets', 'bytes'));
    }
  }

  private readDelay(): void {
    this.delayNs = parseNetemTime(this.reader.value());
    this.jitterNs = parseNetemTime(this.reader.numbers(1).at(0) ?? '0');
    this.readCorrelation('delay');
  }

  private readLoss(): void {
    const { reader } = this;
    const model = reader.oneOf('random', 'state', 'gemodel');
    if (model === 'state') {
      reader.numbers(5);
      this.missing.push('loss state');
    } else if (model === 'gemodel') {
      const chances = [reader.value(), ...reader.numbers(3)].map(percent);
      this.impairments.loss = String(describeLoss(parseLoss(`gemodel ${chances.join(' ')}`)));
    } else this.readChance('loss');
  }

  private readChance(key: keyof Impairments): void {
    const chance = percent(this.reader.value());
    if (isNotZero(chance)) this.impairments[key] = chance;
    this.readCorrelation(key);
  }

  private readCorrelation(what: string): void {
    if (this.reader.numbers(1).some(isNotZero)) this.missing.push(`${what} correlation`);
  }
}

const isNotZero = (text: string): boolean => parseFloat(text) !== 0;
const percent = (text: string): string => `${parseTcPercent(text)}%`;

/** netem's seed has 64 bits and aqmd's 32. Their generators differ, so cutting it loses nothing. */
function parseSeed(text: string): number {
  if (/^\d{1,20}$/.test(text)) return Number(BigInt(text) % 2n ** 32n);
  throw new InputError(`${quote(text)} is no seed; write a whole number`);
}

function parseNetemTime(text: string): number {
  if (!isBareNumber(text) || Number(text) === 0) return parseTime(text);
  throw new InputError(
    `${quote(text)} is microseconds or nanoseconds, depending on tc's version; give it a unit`,
  );
}

/** `history` has the options of the command that added it, and of each change. */
export function readNetem(
  history: readonly (readonly string[])[],
  isShown: boolean,
  report: QdiscReport,
): Partial<Effect> {
  const lines = history.map((words) => new NetemLine(words));
  const { impairments, missing, delayNs, jitterNs, limitPackets, gap } = lines[lines.length - 1];
  // After a change, Linux still shows an earlier reorder, which without a gap does nothing.
  if ((isShown && gap === 0) || delayNs === 0) delete impairments.reorder;
  // In Linux, a change resets every option but these three.
  const kept = <Key extends 'rateBps' | 'distribution' | 'seed'>(
    key: Key,
  ): NetemLine[Key] | undefined => lines.findLast((each) => each[key] !== undefined)?.[key];
  const [rateBps = Infinity, distribution = 'uniform'] = [kept('rateBps'), kept('distribution')];
  if (jitterNs > delayNs) missing.push('jitter above the delay');
  else if (jitterNs > 0) {
    if (!/^(normal|uniform)$/.test(distribution))
      missing.push(`${quote(distribution)} distribution`);
    if (isShown)
      report.warn("tc does not show netem's distribution, so the jitter is taken to be uniform");
    // With a rate, netem sends each packet after the one before.
    const words = [
      formatTime(jitterNs),
      distribution === 'normal' && 'normal',
      rateBps === Infinity && 'reorder',
    ];
    impairments.jitter = words.filter(Boolean).join(' ');
  }
  for (const each of missing) report.unsupported(each);
  return { rateBps, delayNs, limitPackets, impairments, seed: isShown ? undefined : kept('seed') };
}
