// How often short transfers begin.
import { InputError, quote } from '../../../base/input-error.js';
import * as units from '../../../config/units.js';

export const MAX_PER_SECOND = 10_000;
const MIN_PER_SECOND = 0.01 / 60;
const MAX_LOAD_PERCENT = 1000;

/** A load is a fraction of what the flow's slowest link carries. */
export type Arrivals = { readonly perSecond: number } | { readonly load: number };

export function parseArrivals(text: string): Arrivals {
  if (!text.trim().endsWith('%')) return { perSecond: parsePerSecond(text) };
  const percent = units.parseNumber(text.trim().slice(0, -1).trim());
  if (percent > 0 && percent <= MAX_LOAD_PERCENT) return { load: percent / 100 };
  throw new InputError(`${quote(text)} is out of range; use above 0% to ${MAX_LOAD_PERCENT}%`);
}

function parsePerSecond(text: string): number {
  const parts = /^([^/]+)\/\s*(?:(s|sec|second)|min|minute)$/i.exec(text.trim());
  if (parts === null) {
    throw new InputError(
      `${quote(text)} is no rate of arrivals; write it like 15/s, 600/min or 60%`,
    );
  }
  const perSecond = units.parseNumber(parts[1]) / (parts[2] ? 1 : 60);
  if (perSecond >= MIN_PER_SECOND && perSecond <= MAX_PER_SECOND) return perSecond;
  throw new InputError(`${quote(text)} is out of range; use 0.01/min to ${MAX_PER_SECOND}/s`);
}

/** The text parses back exactly, since a change in the last digit moves every arrival. */
export function formatArrivals(perSecond: number): string {
  const isShort = Number(units.formatNumber(perSecond)) === perSecond;
  const perMinute = units.formatNumber(perSecond * 60);
  return !isShort && Number(perMinute) / 60 === perSecond ? `${perMinute}/min` : `${perSecond}/s`;
}
