import { at, InputError } from '../../base/input-error.js';
import { CAKE_PARAMETERS, FLOW_MODES, TIN_MODES } from '../../disciplines/linux/cake/parameters.js';
import { normaliseKey } from '../mapping.js';
import { parseInteger } from '../units.js';
import { readOption, type Dialect, type Respell } from './dialect.js';
import { respellSize, time } from './respell.js';
import { isBareNumber, parseTcRate } from './tc-units.js';

/** The parameters that a keyword sets. `adds` is on top of the overhead so far. */
type Keyword = Readonly<Record<string, string | number>> & { readonly adds?: number };

const ROUND_TRIPS = {
  datacentre: '100us',
  lan: '1ms',
  metro: '10ms',
  regional: '30ms',
  internet: '100ms',
  oceanic: '300ms',
  satellite: '1s',
  interplanetary: '1000s',
};

const KEYWORDS = new Map<string, Keyword>([
  ...TIN_MODES.map((tins) => [tins, { tins }] as const),
  ...FLOW_MODES.map((isolation) => [isolation, { isolation }] as const),
  ...Object.entries(ROUND_TRIPS).map(([name, rtt]) => [name, { rtt }] as const),
  ...Object.entries<Keyword>({
    unlimited: { bandwidth: 'unlimited' },
    diffserv: { tins: 'diffserv4' },
    'no-ack-filter': { acks: 'keep' },
    'ack-filter': { acks: 'filter' },
    'ack-filter-aggressive': { acks: 'aggressive' },
    atm: { coding: 'atm' },
    ptm: { coding: 'ptm' },
    noatm: { coding: 'none' },
    conservative: { coding: 'atm', overhead: 48 },
    'ipoa-vcmux': { coding: 'atm', adds: 8 },
    'ipoa-llcsnap': { coding: 'atm', adds: 16 },
    'bridged-vcmux': { coding: 'atm', adds: 24 },
    'bridged-llcsnap': { coding: 'atm', adds: 32 },
    'pppoa-vcmux': { coding: 'atm', adds: 10 },
    'pppoa-llc': { coding: 'atm', adds: 14 },
    'pppoe-vcmux': { coding: 'atm', adds: 32 },
    'pppoe-llcsnap': { coding: 'atm', adds: 40 },
    'pppoe-ptm': { coding: 'ptm', adds: 30 },
    'bridged-ptm': { coding: 'ptm', adds: 22 },
    ethernet: { mpu: 84, adds: 38 },
    'ether-vlan': { adds: 4 },
    docsis: { coding: 'none', mpu: 64, adds: 18 },
  }),
]);

/** `raw` resets these. It is not among the keywords, since it is also a parameter of aqmd's cake. */
const RAW: Keyword = { overhead: 0, coding: 'none' };

const VALUED = Object.entries(CAKE_PARAMETERS).flatMap(([key, { kind }]) =>
  kind === 'flag' ? [] : key,
);

/** As in tc, a later word overrides an earlier one. What is not understood is left for the caller to refuse. */
function expandKeywords(line: readonly string[]): string[] {
  const words = [...line];
  const settings = new Map<string, string | number>();
  const others: string[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const key = normaliseKey(word);
    const { adds, ...set }: Keyword = (key === 'raw' ? RAW : KEYWORDS.get(key)) ?? {};
    for (const [name, value] of Object.entries(set)) settings.set(name, value);
    if (adds !== undefined) {
      const soFar = String(settings.get('overhead') ?? 0);
      const { min, max } = CAKE_PARAMETERS.overhead;
      settings.set('overhead', adds + at('overhead', () => parseInteger(soFar, min, max)));
    }
    if (VALUED.includes(key) && words.length > 0) settings.set(key, words.splice(0, 1)[0]);
    else if (!KEYWORDS.has(key)) others.push(word);
  }
  // An overhead implies noraw. It is written out so that a live change also cancels an earlier raw.
  const saysRaw = others.some((word) => /^(no)?raw$/i.test(word));
  const counting = settings.has('overhead') && !saysRaw ? ['noraw'] : [];
  return [...[...settings].flat().map(String), ...counting, ...others];
}

const bandwidth: Respell = (text, { isPasted }) => {
  if (/^(unlimited|0([kmg]?bit)?)$/i.test(text)) return 'unlimited';
  return isBareNumber(text) && !isPasted ? text : `${parseTcRate(text)}bit`;
};

export const CAKE_DIALECT: Dialect = {
  discipline: 'cake',
  keepsOptions: true,
  options: Object.fromEntries(
    [...KEYWORDS.keys()].map((name) => [name, { kind: 'flag', help: "One of tc's keywords" }]),
  ),
  respell: { bandwidth, rtt: time },
  expand(words, note) {
    if (words.includes('nat')) {
      note(
        'nat has no effect: aqmd tells hosts apart by the addresses that it sees, so put it where they are not yet translated',
      );
    }
    return expandKeywords(words.filter((word) => word !== 'nat'));
  },
  missing: {
    ingress: 'remove it, and only the packets that are sent count against the bandwidth',
    'autorate-ingress': 'give a bandwidth',
    fwmark: 'remove it, since frames carry no firewall mark; the DSCP chooses the tin',
    'no-split-gso': 'remove it, since aqmd always queues wire-sized packets',
  },
  implied: ['nonat', 'egress', 'split-gso', 'via-ethernet'],
  translate(written) {
    const keyword = [...written.keys()].find((key) => KEYWORDS.has(key));
    if (keyword !== undefined) {
      const meaning = expandKeywords([keyword]).join(' ');
      throw new InputError(
        `${keyword} is a keyword for a line, and takes no value; it stands for "${meaning}"`,
      );
    }
    const memlimit = readOption(written, 'memlimit', (text) => respellSize(text, 'b'));
    if (memlimit !== undefined) written.set('memlimit', memlimit);
  },
};
