import { InputError, quote } from '../../base/input-error.js';
import { FULL_FRAME_BYTES } from '../../disciplines/api/packets.js';
import { dualpi2 } from '../../disciplines/delay/dualpi2.js';
import { FLOW_QUEUE_PARAMETERS } from '../../disciplines/parts/flows/flow-queueing.js';
import { parseSize } from '../units.js';
import { readOption, type Dialect, type Respell } from './dialect.js';
import { count, limit, time } from './respell.js';
import { isBareNumber, parseTcPercent, parseTcSize } from './tc-units.js';

const ceThreshold: Respell = (text, line) => {
  if (parseFloat(text) !== 0 || !line.words.includes('ce_threshold')) return time(text, line);
  throw new InputError(
    'to tc 0 marks every packet that waited, and to aqmd none; write 1us, or remove it',
  );
};

const sixteenths: Respell = (text, line) => {
  if (!isBareNumber(text) || Number.isInteger(Number(text))) return count(text, line);
  throw new InputError(
    `${quote(text)} is not a whole number of sixteenths, which is how tc counts it; ` +
      `for ${text} per second, write ${Math.round(16 * Number(text))}`,
  );
};

const step: Respell = (text, line) => {
  if (!/^\d+(p|pkts?|packets?)$/.test(text)) return time(text, line);
  throw new InputError('a step in packets is not implemented; give a time, such as 1ms');
};

const CODEL = { limit, target: time, interval: time, 'ce-threshold': ceThreshold };
const PI = { limit, target: time, tupdate: time };
const NO_ESTIMATOR = { 'dq-rate-estimator': 'remove it, and the delay is taken from timestamps' };
const NO_RTT = 'give target, tupdate, alpha and beta instead';

/** This is a full frame's usual truesize in Linux: a buffer of 2 KiB and its sk_buff. */
const BUFFER_BYTES = 2304;

/** Turns tc's limit on kernel memory into a limit on packets. */
function memoryLimit(key: string, defaultLimit: string): Pick<Dialect, 'options' | 'translate'> {
  return {
    options: {
      [key]: { kind: 'size', help: "Most that the packets' buffers would take in Linux" },
    },
    translate(written, _, note) {
      const bytes = readOption(written, key, parseTcSize);
      if (bytes === undefined) return;
      const { amount, unit } = readOption(written, 'limit', parseSize) ?? parseSize(defaultLimit);
      const packets = Math.max(1, Math.floor(bytes / BUFFER_BYTES));
      if (amount <= packets * (unit === 'bytes' ? FULL_FRAME_BYTES : 1)) return;
      written.set('limit', `${packets}p`);
      note(
        `${key} lowers the limit to ${packets}p, at the ${BUFFER_BYTES} bytes that Linux typically needs for a full-size frame`,
      );
    },
  };
}

export const DELAY_DIALECTS: Record<string, Dialect> = {
  codel: { discipline: 'codel', keepsOptions: true, respell: CODEL },
  'fq-codel': {
    discipline: 'fq-codel',
    keepsOptions: true,
    respell: { ...CODEL, flows: count, quantum: count, 'drop-batch': count },
    ...memoryLimit('memory-limit', FLOW_QUEUE_PARAMETERS.limit.default),
    // ECN is on by default, so a listing that does not show it means noecn.
    fromShown: (words) => (words.includes('ecn') ? words : [...words, 'noecn']),
    missing: {
      'ce-threshold-selector': 'remove it, and ce_threshold applies to every ECN-capable packet',
    },
  },
  pie: {
    discipline: 'pie',
    keepsOptions: true,
    respell: { ...PI, alpha: sixteenths, beta: sixteenths },
    missing: NO_ESTIMATOR,
    implied: ['no-dq-rate-estimator'],
  },
  'fq-pie': {
    discipline: 'fq-pie',
    keepsOptions: true,
    respell: {
      ...PI,
      alpha: sixteenths,
      beta: sixteenths,
      flows: count,
      quantum: (text, line) => count(text.replace(/(?<=\d)b$/, ''), line),
      'ecn-prob': count,
    },
    ...memoryLimit('memory-limit', FLOW_QUEUE_PARAMETERS.limit.default),
    missing: NO_ESTIMATOR,
    implied: ['no-dq-rate-estimator'],
  },
  dualpi2: {
    discipline: 'dualpi2',
    keepsOptions: true,
    respell: {
      ...PI,
      'step-thresh': step,
      'coupling-factor': count,
      'min-qlen-step': (text, line) => count(text.replace(/(?<=\d)p$/, ''), line),
      'classic-protection': (text) => String(parseTcPercent(text)),
    },
    ...memoryLimit('memlimit', dualpi2.parameters.limit.default),
    missing: {
      'max-rtt': NO_RTT,
      'typical-rtt': NO_RTT,
      'any-ect': 'remove it, and only ECT(1) and CE count as L4S',
      overflow: 'remove it, and overload is met with drops',
      'drop-enqueue': 'remove it, and packets are dropped as they leave',
      'no-split-gso': 'remove it, since aqmd always queues wire-sized packets',
    },
    implied: ['l4s-ect', 'drop-on-overload', 'drop-dequeue', 'split-gso'],
  },
};
