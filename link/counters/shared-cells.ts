// Counters lie in shared memory, as rows of cells in the order of their names.

export function offsetsOf<Name extends string>(
  names: readonly Name[],
): Readonly<Record<Name, number>> {
  return Object.fromEntries(names.map((name, index) => [name, index])) as Record<Name, number>;
}

/** Reads the row that begins at `start`, into `row` if that is given. */
export function readRow<Name extends string>(
  names: readonly Name[],
  cells: Float64Array,
  start = 0,
  row = {} as Record<Name, number>,
): Record<Name, number> {
  for (let index = 0; index < names.length; index++) row[names[index]] = cells[start + index];
  return row;
}

export function readRows<Name extends string>(
  names: readonly Name[],
  cells: Float64Array,
): Record<Name, number>[] {
  const length = cells.length / names.length;
  return Array.from({ length }, (_, row) => readRow(names, cells, row * names.length));
}
