import { InputError } from '../../base/input-error.js';
import { FULL_FRAME_BYTES } from '../../disciplines/api/packets.js';
import { readOption } from '../tc/dialect.js';
import { isBareNumber, parseTcRate, parseTcSize } from '../tc/tc-units.js';
import { parseTime } from '../units.js';
import { readPairs } from './option-reader.js';
import type { Impairments, Remarks, Stage } from './stage.js';

/** In the order in which tc tries an abbreviation. */
const OPTIONS =
  'limit latency burst buffer maxburst mtu minburst mpu rate peakrate overhead linklayer';
/** A bucket of up to this many full frames is needed to keep the rate at all. */
const SMALL_BURST_FRAMES = 2;

export const burstName = (name: string): string => name.replace(/^(buffer|maxburst)$/, 'burst');
const parseBurst = (text: string): number => parseTcSize(text.split('/')[0]);

/** The options that tbf and htb's classes share. */
export function readBucket(written: Map<string, string>, remarks: Remarks): Impairments {
  const burstBytes = readOption(written, 'burst', parseBurst) ?? 0;
  if (burstBytes > SMALL_BURST_FRAMES * FULL_FRAME_BYTES) {
    remarks.differs(
      `after a pause Linux sends a burst of ${burstBytes} bytes at once, and aqmd never exceeds its rate`,
    );
  }
  for (const option of ['mpu', 'overhead']) {
    if (parseFloat(written.get(option) ?? '0') !== 0) remarks.lacks(option);
  }
  if (!/^(atm|adsl)$/.test(written.get('linklayer') ?? '')) return {};
  remarks.differs(
    "aqmd's framing atm carries each IP packet in cells, where Linux counts the Ethernet frame's",
  );
  return { framing: 'atm' };
}

export function readTbf(words: readonly string[], remarks: Remarks): Partial<Stage> {
  const written = readPairs(words, OPTIONS, burstName);
  const rateBps = readOption(written, 'rate', parseTcRate);
  if (rateBps === undefined) throw new InputError('it needs a rate; add one, such as 10mbit');
  const latencyNs = readOption(written, 'latency', (text) =>
    parseTime(isBareNumber(text) ? `${text}us` : text),
  );
  const burstBytes = readOption(written, 'burst', parseBurst) ?? 0;
  const limitBytes =
    readOption(written, 'limit', parseTcSize) ??
    (latencyNs === undefined ? undefined : Math.floor((rateBps * latencyNs) / 8e9) + burstBytes);
  if (limitBytes === undefined) throw new InputError('it needs a limit or a latency; add one');
  if (written.has('burst') && burstBytes < FULL_FRAME_BYTES) {
    remarks.lacks(`dropping of frames over its burst of ${burstBytes} bytes`);
  }
  if (written.has('peakrate')) remarks.lacks('peakrate');
  return { rateBps, limitBytes, impairments: readBucket(written, remarks) };
}
