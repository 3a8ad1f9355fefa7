const MOST_NAMED = 6;

export const distinct = <T>(items: readonly T[]): T[] => [...new Set(items)];

/** The groups, with their keys, in the order of their first items. */
export function groupBy<T, Key>(items: readonly T[], keyOf: (item: T) => Key): [Key, T[]][] {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups];
}

/** Like `groupBy`, for keys that are lists or mappings, which it compares by content. */
export function groupAlike<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  return groupBy(items, (item) => JSON.stringify(keyOf(item))).map(([, group]) => group);
}

/** Quoted, since a case's name may hold commas. */
export function listNames(names: readonly string[]): string {
  const shown = names.slice(0, MOST_NAMED).map((name) => `"${name}"`);
  const more = names.length - shown.length;
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Such as "run 3" or "runs 1-4, 7". */
export function formatNumbers(noun: string, ascending: readonly number[]): string {
  const spans: [number, number][] = [];
  for (const number of ascending) {
    const last = spans.at(-1);
    if (last?.[1] === number - 1) last[1] = number;
    else spans.push([number, number]);
  }
  const list = spans.map(([from, to]) => (from === to ? from : `${from}-${to}`)).join(', ');
  return `${noun}${ascending.length === 1 ? '' : 's'} ${list}`;
}

export function formatRuns(runs: readonly { readonly number: number }[]): string {
  const numbers = runs.map(({ number }) => number);
  return formatNumbers('run', numbers);
}
