const NOT_MEASURED = '–';
const TINY = 1e-6;
// These are made on first use, since that takes 10 ms and most commands need neither.
let wholeFormat: Intl.NumberFormat | undefined;
let fractionFormat: Intl.NumberFormat | undefined;

/** Whole numbers in full, and others to three digits, so that a small value never reads as 0. */
export function formatAmount(value: number | null): string {
  // JSON turns a gauge that is not finite into null.
  if (value === null) return NOT_MEASURED;
  if (value !== 0 && Math.abs(value) < TINY) return value.toExponential(2);
  wholeFormat ??= new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
  fractionFormat ??= new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });
  return (Math.abs(value) >= 100 ? wholeFormat : fractionFormat).format(value);
}

export function formatMilliseconds(seconds: number | null): string {
  return formatAmount(seconds === null ? null : Math.round(seconds * 1e6) / 1000);
}

/** In the two largest units that it has. */
export function formatAge(seconds: number): string {
  const whole = Math.round(seconds);
  const [minutes, hours, days] = [60, 3600, 86_400].map((unit) => Math.floor(whole / unit));
  if (days > 0) return `${days} d ${hours % 24} h`;
  if (hours > 0) return `${hours} h ${minutes % 60} min`;
  return minutes > 0 ? `${minutes} min ${whole % 60} s` : `${whole} s`;
}

/** For a time that is only an estimate. */
export function formatRoughly(seconds: number): string {
  if (seconds < 100) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
