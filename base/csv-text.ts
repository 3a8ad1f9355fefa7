// A report carries this file in its page, so it imports nothing.

/** Quotes a user's text where needed, and keeps a spreadsheet from running it as a formula. */
export function csvText(text: string): string {
  const safe = /^[=+\-@\t\r]/.test(text) && Number.isNaN(Number(text)) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
