// tbf, and the token bucket that it shares with htb's classes.
import { at, InputError } from '../../base/input-error.js';
import { FULL_FRAME_BYTES } from '../../disciplines/api/packets.js';
import { readOption, type Written } from '../tc/dialect.js';
import { isBareNumber, parseTcRate, parseTcSize } from '../tc/tc-units.js';
import { parseTime } from '../units.js';
import type { QdiscReport } from './diagnostics.js';
import type { Effect, Impairments } from './effect.js';
import { OptionReader } from './option-reader.js';

/** These are in the order in which tc tries an abbreviation. */
const OPTIONS =
  'limit latency burst buffer maxburst mtu minburst mpu rate peakrate overhead linklayer';
/** Any token bucket needs a burst of about this many full frames, so one so small gets no warning. */
const SMALL_BURST_FRAMES = 2;

/** Reads a line in which each option has one value. `options` names those that it may have. */
export function readBucket(
  words: readonly string[],
  options: string,
  report: QdiscReport,
): { written: Written; rateBps: number; burstBytes: number; impairments: Impairments } {
  const reader = new OptionReader(words);
  const written = new Map<string, string>();
  for (let option; (option = reader.option(options.split(' '))) !== undefined;) {
    const value = at(option, () => reader.value());
    written.set(option.replace(/^(buffer|maxburst)$/, 'burst'), value);
  }
  const rateBps = readOption(written, 'rate', parseTcRate);
  if (rateBps === undefined) throw new InputError('it needs a rate; add one, such as 10mbit');
  const burstBytes = readOption(written, 'burst', (text) => parseTcSize(text.split('/')[0])) ?? 0;
  if (burstBytes > SMALL_BURST_FRAMES * FULL_FRAME_BYTES) {
    report.warn(
      `after a pause Linux sends a burst of ${burstBytes} bytes at once, and aqmd never exceeds its rate`,
    );
  }
  for (const option of ['peakrate', 'mpu', 'overhead']) {
    if (parseFloat(written.get(option) ?? '0') !== 0) report.unsupported(option);
  }
  const isAtm = /^(atm|adsl)$/.test(written.get('linklayer') ?? '');
  if (isAtm) {
    report.warn(
      "aqmd's framing atm carries each IP packet in cells, where Linux counts the Ethernet frame's",
    );
  }
  return { written, rateBps, burstBytes, impairments: isAtm ? { framing: 'atm' } : {} };
}

export function readTbf(words: readonly string[], report: QdiscReport): Partial<Effect> {
  const { written, rateBps, burstBytes, impairments } = readBucket(words, OPTIONS, report);
  const latencyNs = readOption(written, 'latency', (text) =>
    parseTime(isBareNumber(text) ? `${text}us` : text),
  );
  const limitBytes =
    readOption(written, 'limit', parseTcSize) ??
    (latencyNs === undefined ? undefined : Math.floor((rateBps * latencyNs) / 8e9) + burstBytes);
  if (limitBytes === undefined) throw new InputError('it needs a limit or a latency; add one');
  if (written.has('burst') && burstBytes < FULL_FRAME_BYTES) {
    report.unsupported(`dropping of frames over its burst of ${burstBytes} bytes`);
  }
  return { rateBps, limitBytes, impairments };
}
