export const code = (text: string): string => `\`${text}\``;

/** Nothing if there are no rows. Prettier aligns the columns afterwards. */
export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  if (rows.length === 0) return '';
  return [header, header.map(() => '-'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

export function page(title: string, paragraphs: readonly string[]): string {
  return ['<!-- Written by "npm run generate". -->', `# ${title}`, ...paragraphs].join('\n\n');
}
