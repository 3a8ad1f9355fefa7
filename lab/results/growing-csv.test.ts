import { expect, test } from 'vitest';
import { GrowingCsv } from './growing-csv.js';

test('the file is the same in whatever order its runs were made', () => {
  const runs = [{ run: 1, ping: 5 }, { run: 2 }, { run: 3, fetch: 7 }];
  for (const order of ['012', '210', '120']) {
    const file = new GrowingCsv((results: any) => results.runs);
    const texts = [1, 2, 3].map((made) =>
      file.text({ runs: runs.filter((_, at) => order.slice(0, made).includes(`${at}`)) } as any),
    );
    expect(texts[2]).toBe('run,ping,fetch\n1,5,\n2,,\n3,,7\n');
  }
});

test("a run's rows are built once, for as long as the columns stay the same", () => {
  const built: object[] = [];
  const file = new GrowingCsv(({ runs }: any) => (built.push(...runs), runs));
  const runs = [{ run: 1 }, { run: 2 }, { run: 3 }];
  for (const count of [1, 2, 3]) file.text({ runs: runs.slice(0, count) } as any);
  expect(built).toEqual(runs);
});
