export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);

export interface Spread {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

export function spreadOf(values: readonly number[]): Spread {
  const sorted = values.toSorted((a, b) => a - b);
  const median = (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
  return { median, least: sorted[0], most: sorted[sorted.length - 1] };
}

/** Measures each contender once a round, so that a slow spell of the machine hits them all. */
export async function interleave<Name extends string>(
  names: readonly Name[],
  measure: (name: Name) => Promise<number> | number,
): Promise<Record<Name, Spread>> {
  const values = names.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, name] of names.entries()) values[index].push(await measure(name));
  }
  const entries = names.map((name, index) => [name, spreadOf(values[index])]);
  return Object.fromEntries(entries) as Record<Name, Spread>;
}

/** As `interleave`, for several figures at once. Gives a table's row for each contender. */
export async function interleaveRows<Name extends string>(
  names: readonly Name[],
  measure: (name: Name) => Promise<number[]>,
  digits = 0,
): Promise<string[][]> {
  const rounds = new Map(names.map((name) => [name, [] as number[][]]));
  await interleave(names, async (name) => rounds.get(name)?.push(await measure(name)) ?? 0);
  return [...rounds].map(([name, all]) => [
    name,
    ...all[0].map((_, at) => formatSpread(spreadOf(all.map((figures) => figures[at])), digits)),
  ]);
}

export function formatSpread({ median, least, most }: Spread, digits = 2): string {
  return `${median.toFixed(digits)} (${least.toFixed(digits)} to ${most.toFixed(digits)})`;
}

/** As Markdown, ready for the docs. */
export function printTable(header: readonly string[], rows: readonly (readonly string[])[]): void {
  for (const row of [header, header.map(() => '---'), ...rows]) {
    console.log(`| ${row.join(' | ')} |`);
  }
}
