import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { aqmd, ROOT, scratchFile, scratchFolder } from './support/cli.js';
import { readResults, scenarioFile, startAqmd } from './support/lab.js';

const FLOWS = [{ proto: 'udp', rate: '1mbit' }];

test('the check prints the plan and its warnings, even if the testbed is not ready', () => {
  const forward = { rate: '5mbit', schedule: [{ at: '30s', rate: '1mbit' }] };
  const file = scenarioFile({ forward, flows: FLOWS, variants: [{ name: 'a' }, { name: 'b' }] });
  const flags = ['--duration', '10s', '--repeats', '4'];
  const plan = JSON.parse(aqmd('lab', 'check', file, ...flags, '--shard', '2/2', '--json').stdout);
  expect(plan.runs.map((run: any) => run.number)).toEqual([2, 3, 6, 7]);
  expect(plan.seconds).toBeGreaterThan(40);
  expect(plan.seconds).toBeLessThan(50);
  expect(aqmd('lab', 'check', file, ...flags, '--jobs', '4').stdout).toMatch(
    /= 8 runs, in about 2\d s with 4 at once/,
  );
  expect(
    aqmd('lab', 'check', file, ...flags, '--testbed', scratchFile('t.yaml', '{}')),
  ).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(
      /2 cases × 4 repeats = 8 runs[^]*Warning: a: the run ends at 10s/,
    ),
  });
});

test('an invalid run is tried again, and the attempt stays on record', async () => {
  const out = scratchFolder();
  const file = scenarioFile({ duration: '1s', flows: FLOWS });
  const running = startAqmd(['lab', 'run', file, '--out', out, '--retries', '1']);
  const client = () => running.family().filter(({ command }) => /^iperf3 .* -c /.test(command));
  await vi.waitFor(() => process.kill(client()[0].pid, 'SIGKILL'), { timeout: 60_000 });
  const { stdout, stderr } = await running.ended;
  for (const text of [stdout, stderr, fs.readFileSync(join(out, 'report.html'), 'utf8')]) {
    expect(text).toMatch(/Discarded: Run 1, attempt 1: iperf3 failed/);
  }
  const { runs, discardedAttempts } = readResults(out);
  expect(discardedAttempts).toMatchObject([{ number: 1, seed: 1 }]);
  expect(runs).toMatchObject([{ number: 1, seed: 1 }]);
  expect(runs[0].forward.goodputBps).toBeGreaterThan(0.5e6);
});

test('an experiment is known by the content of its plug-ins and traces, wherever they lie', () => {
  const identity = (name: string, edit = '') => {
    const home = join(scratchFolder(), name);
    fs.mkdirSync(home);
    const source = fs.readFileSync(join(ROOT, 'config/examples/my-aqm.js'), 'utf8');
    fs.writeFileSync(join(home, 'q.mjs'), source + edit);
    fs.writeFileSync(join(home, 'trace'), '1\n');
    const scenario = {
      forward: { queue: './q.mjs' },
      reverse: { rate: '5mbit', queue: './q.mjs', schedule: [{ at: '1s', rate: '1mbit' }] },
      flows: FLOWS,
      sweep: { 'forward.trace': [join(home, 'trace')] },
    };
    const file = join(home, `${name}.json`);
    fs.writeFileSync(file, JSON.stringify(scenario));
    // This shard is dealt no run.
    const { status, stderr } = aqmd('lab', 'run', file, '--shard', '2/2', '--out', `${home}/out`);
    expect(status, stderr).toBe(0);
    return readResults(`${home}/out`).experiment;
  };
  const first = identity('here');
  expect(identity('over there')).toBe(first);
  expect(identity('here', '// edited')).not.toBe(first);
});
