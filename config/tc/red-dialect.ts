import { InputError, quote } from '../../base/input-error.js';
import type { LinkFacts } from '../../disciplines/api/discipline.js';
import { MAX_IDLE_PACKET_BYTES } from '../../disciplines/parts/red/red-parameters.js';
import { formatRate, parseInteger } from '../units.js';
import { readOption, type Dialect, type Note, type Written } from './dialect.js';
import { respellSize } from './respell.js';
import { isTcSize, parseTcRate, parseTcSize, refuseOctal } from './tc-units.js';

const options = {
  avpkt: { kind: 'size', help: 'Bytes in a typical packet' },
  burst: { kind: 'integer', help: 'Packets that may arrive at once and leave the average at min' },
  probability: { kind: 'probability', help: 'The same as max-p' },
  bandwidth: { kind: 'rate', help: 'The rate by which idle time is counted in packets' },
  adaptative: { kind: 'flag', help: 'The same as adaptive' },
} as const;

/** Each of tc's options, and the parameter that it sets. */
const PARAMETER_OF = {
  burst: 'weight',
  probability: 'max-p',
  bandwidth: 'packet-size',
  adaptative: 'adaptive',
};
const DEFAULT_BANDWIDTH_BPS = 10e6;
const USUAL_AVPKT = '1000';
const MAX_WEIGHT_BITS = 31;
const NEEDS_SIZES = "tc's red needs limit and avpkt, as in limit 400000 avpkt 1000";

/** A line is read as tc's if it has `avpkt`. tc refuses one without, so no line is ambiguous. */
export const RED_DIALECT: Dialect = {
  discipline: 'red',
  options,
  missing: {
    nodrop: 'remove it, and packets that cannot be marked are dropped',
    qevent: 'remove it; --capture records each drop and mark',
  },
  required: { words: ['limit', 'avpkt'], message: NEEDS_SIZES },
  fromShown,
  translate(written, link) {
    if (!Object.keys(options).some((key) => written.has(key))) return;
    for (const [theirs, ours] of Object.entries(PARAMETER_OF)) {
      if (!written.has(theirs) || !written.has(ours)) continue;
      throw new InputError(`tc's ${theirs} already sets ${ours}; keep one of them`);
    }
    const packetBytes = readOption(written, 'avpkt', parseTcSize);
    if (!packetBytes || !written.has('limit')) {
      throw new InputError(`${NEEDS_SIZES}; or use aqmd's max-p, weight and adaptive`);
    }
    const [minBytes, maxBytes] = thresholds(written);
    written.set(
      'limit',
      readOption(written, 'limit', (text) => respellSize(text, 'b')),
    );
    written.set('min', `${minBytes}b`).set('max', `${maxBytes}b`);
    if (!written.has('weight')) {
      const usual = Math.floor((2 * minBytes + maxBytes) / (3 * packetBytes));
      const burst = readOption(written, 'burst', parseBurst) || usual;
      written.set('weight', weightFor(burst, minBytes / packetBytes));
    }
    if (!written.has('packet-size')) {
      const bandwidthBps = readOption(written, 'bandwidth', parseTcRate);
      written.set('packet-size', idlePacketBytes(packetBytes, bandwidthBps, link));
    }
    if (written.has('probability')) written.set('max-p', readOption(written, 'probability', bare));
    if (written.has('adaptative')) written.set('adaptive', written.get('adaptative'));
    // Linux's Adaptive RED is not gentle, although the paper's is.
    if (!written.has('gentle')) written.set('gentle', 'off');
  },
};

/** tc prints the weight and the probability only with -d, and never avpkt or bandwidth. */
function fromShown(words: readonly string[], note: Note): string[] {
  const text = words
    .join(' ')
    .replace(/\bewma (\d+)/, (_, bits: string) => `weight ${2 ** -Number(bits)}`)
    .replace(/ Scell_log \d+/, '');
  note(
    words.includes('ewma')
      ? `tc does not show red's avpkt or bandwidth, so its idle decay is that of ${USUAL_AVPKT} bytes at 10mbit`
      : `this line shows neither red's weight nor its probability, so they are tc's defaults for avpkt ${USUAL_AVPKT}; for the real ones, use the line of "tc -d qdisc show"`,
  );
  return [...text.split(' '), ...(words.includes('avpkt') ? [] : ['avpkt', USUAL_AVPKT])];
}

/** To tc, 0 is the same as not given. */
function thresholds(written: Written): [minBytes: number, maxBytes: number] {
  const min = readOption(written, 'min', parseTcSize);
  const max =
    readOption(written, 'max', parseTcSize) ||
    (min ? 3 * min : Math.floor((readOption(written, 'limit', limitBytes) ?? 0) / 4));
  return [min || Math.floor(max / 3), max];
}

function limitBytes(text: string): number {
  if (isTcSize(text)) return parseTcSize(text);
  throw new InputError(`tc takes max from a limit in bytes, not ${quote(text)}; give min or max`);
}

function parseBurst(text: string): number {
  refuseOctal(text);
  return parseInteger(text);
}

function bare(text: string): string {
  if (!text.endsWith('%')) return text;
  throw new InputError(`tc would ignore the % in ${quote(text)}; write a fraction, like 0.02`);
}

/** The largest power of two at which a burst into an empty queue leaves the average within min. */
function weightFor(burst: number, minPackets: number): number {
  const excess = burst + 1 - minPackets;
  if (excess < 1) {
    const least = Math.ceil(minPackets);
    throw new InputError(`burst (${burst}) is below min ÷ avpkt; give a burst of ${least} or more`);
  }
  for (let bits = 1; bits <= MAX_WEIGHT_BITS; bits++) {
    const weight = 2 ** -bits;
    if (excess <= (1 - (1 - weight) ** burst) / weight) return weight;
  }
  throw new InputError(`no weight fits a burst of ${burst}; lower burst or avpkt, or raise min`);
}

/**
 * Linux counts idle time in packets of avpkt at `bandwidth`, and aqmd in packets of packet-size at
 * the link's rate. This is the size that makes the two agree.
 */
function idlePacketBytes(avpkt: number, bandwidthBps: number | undefined, link: LinkFacts): number {
  // Nothing ever queues on an unlimited link, and nothing decays on one that is down.
  if (link.rateBps === Infinity || link.rateBps === 0) return avpkt;
  const exact = (avpkt * link.rateBps) / (bandwidthBps ?? DEFAULT_BANDWIDTH_BPS);
  const bytes = Math.round(exact);
  if (bytes <= MAX_IDLE_PACKET_BYTES && Math.abs(bytes / exact - 1) <= 0.01) return bytes;
  const given = bandwidthBps ? formatRate(bandwidthBps) : "tc's default of 10mbit";
  throw new InputError(
    `bandwidth (${given}) is too far from the link's rate to give the same idle decay; ` +
      `write bandwidth ${formatRate(link.rateBps)}`,
  );
}
