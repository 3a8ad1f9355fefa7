import { InputError, quote } from '../../base/input-error.js';

export function parseHostName(text: string): string {
  if (/^[\w.-]{1,64}$/.test(text) && text.toLowerCase() !== 'router') return text.toLowerCase();
  throw new InputError(
    `${quote(text)} cannot name a host; use up to 64 letters, digits, dots and hyphens, and not "router"`,
  );
}
