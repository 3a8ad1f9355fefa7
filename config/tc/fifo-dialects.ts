import { FULL_FRAME_BYTES } from '../../disciplines/api/packets.js';
import { readOption, type Dialect, type Written } from './dialect.js';
import { respellSize } from './respell.js';

/** Linux's defaults for an Ethernet interface: its txqueuelen, and that many full frames. */
export const DEFAULT_LIMITS = { p: 1000, b: 1000 * FULL_FRAME_BYTES };

const LINUX_BANDS = 'bands 3 priomap 1 2 2 2 1 2 0 0 1 1 1 1 1 1 1 1';
const FIXED_BANDS = 'remove it, since the bands are fixed; wfq takes classes of your own';

function setLimit(written: Written, unit: 'p' | 'b'): void {
  const limit = readOption(written, 'limit', (text) => respellSize(text, unit));
  written.set('limit', limit ?? `${DEFAULT_LIMITS[unit]}${unit}`);
}

export const FIFO_DIALECTS: Record<string, Dialect> = {
  pfifo: { discipline: 'droptail', translate: (written) => setLimit(written, 'p') },
  bfifo: { discipline: 'droptail', translate: (written) => setLimit(written, 'b') },
  'pfifo-fast': {
    discipline: 'pfifo-fast',
    fromShown: (words) => (words.join(' ') === LINUX_BANDS ? [] : words),
    missing: { bands: FIXED_BANDS, priomap: FIXED_BANDS },
  },
  'pfifo-head-drop': {
    discipline: 'droptail',
    translate(written) {
      setLimit(written, 'p');
      if (!written.has('head-drop')) written.set('head-drop', 'on');
    },
  },
};
