// npm run soak. It runs in a guest, whose kernel's last words are kept if it should end.
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { bootGuest } from '../support/guest/guest.js';

const MINUTES = Number(process.env.BENCH_SOAK_MINUTES ?? 60);
const MOST_GROWTH_MEGABYTES = 10;

test('memory stays flat for an hour', { timeout: (MINUTES + 15) * 60e3 }, async () => {
  const guest = await bootGuest('6.12');
  onTestFinished(() => guest.close());
  const settings = ['TMPDIR=/run', 'BENCH_IN_GUEST=1', `BENCH_SOAK_MINUTES=${MINUTES}`];
  // With its usual priority, the data path would leave the guest's one processor to nothing else.
  const soak = ['nice', '-n', '1', process.execPath, `${ROOT}/dist/bench/main.js`, 'soak'];
  const running = guest.start(['env', ...settings, ...soak]);
  const showLatest = () => console.log(running.stderr.trim().split('\n').at(-1));
  const progress = setInterval(showLatest, 5 * 60e3);
  const table = await running.output().finally(() => clearInterval(progress));
  console.log(table);
  const rows = [...table.matchAll(/^\| (restless|kernel) \|(.*)\|$/gm)];
  expect(rows).toHaveLength(2);
  for (const [, name, cells] of rows) {
    // The first third is left out, since the table of flows fills in it.
    const megabytes = cells.split('|').slice(2, 14).map(Number);
    const meanOf = (first: number) => megabytes.slice(first, first + 4).reduce((a, b) => a + b) / 4;
    expect(meanOf(8) - meanOf(4), name).toBeLessThan(MOST_GROWTH_MEGABYTES);
  }
});
