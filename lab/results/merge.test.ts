import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../../test/support/cli.js';
import { writeReport } from '../report/report.js';
import { prepare } from '../run/prepare.js';
import { KeptInputs } from '../scenario/inputs.js';
import { loadScenario } from '../scenario/scenario.js';
import { parseShard } from '../scenario/shard-flag.js';
import { missingRuns } from './damage.js';
import { readResults, ResultFolder } from './folder.js';
import { mergeFolders } from './merge.js';
import { readCsv, seriesPath } from './series.js';
import { damageWarnings, allWarnings } from './warnings.js';

const RECORDED = join(ROOT, 'test/data/release-1/finished');
const [MODEL] = readResults(RECORDED).runs;
const [link, flows, tcp, probe] = (['link', 'flows', 'tcp', 'probe'] as const).map((kind) =>
  readCsv(seriesPath(RECORDED, 1, kind)).slice(0, 6),
);
const SCENARIO = {
  forward: { trace: './steady' },
  flows: [{}],
  variants: [{ name: 'tail' }, { name: 'red', 'forward.queue': 'red' }],
};

/** Each call has its own copy of the scenario and trace, as another machine would. */
function planned({ shard, kernel = '6.1', repeats = '3', trace = '1\n', ...changes }: any = {}) {
  const home = scratchFolder();
  fs.writeFileSync(join(home, 'steady'), trace);
  fs.writeFileSync(join(home, 's.json'), JSON.stringify({ ...SCENARIO, ...changes }));
  const scenario = loadScenario(join(home, 's.json'), { repeats });
  const site = { environment: { kernel }, problems: [], warnings: [] };
  const inputs = new KeptInputs(scenario.sources);
  return [
    { ...prepare(scenario, site, parseShard(shard)), startedAt: 'noon' },
    inputs.files,
  ] as const;
}

/** Makes or resumes a folder, with figures that follow from each run's number. */
function made({ out = scratchFolder(), upTo = Infinity, ...options }: any = {}) {
  const folder = ResultFolder.open(out, ...planned(options));
  for (const identity of missingRuns(folder.results).slice(0, upTo - folder.results.runs.length)) {
    const { number } = identity;
    if (number % 2) folder.discard({ ...identity, problems: ['a <stall>'], endedAt: 'one' });
    const run = { ...MODEL, ...identity, forward: { ...MODEL.forward, goodputBps: number * 1e6 } };
    folder.add(run, { link: link.slice(0, number), flows, tcp, probe } as any);
    fs.mkdirSync(join(out, 'captures'), { recursive: true });
    fs.writeFileSync(join(out, `captures/000${number}.pcapng`), `${number}`);
  }
  folder.close();
  return out as string;
}

const shards = (...options: object[]) =>
  options.map((own, at) => made({ shard: `${at + 1}/${options.length}`, ...own }));

function merged(parts: string[], out = join(scratchFolder(), 'out')) {
  mergeFolders(parts, out);
  return out;
}

/** Every file, without what says where it was made. */
function contents(folder: string) {
  writeReport(folder, { ...readResults(folder), parts: undefined });
  const stored = JSON.parse(fs.readFileSync(join(folder, 'results.json'), 'utf8'));
  const results = JSON.stringify({ ...stored, parts: undefined, fingerprint: undefined });
  const names = fs.readdirSync(folder, { recursive: true }) as string[];
  const files = names
    .filter((name) => name.includes('.'))
    .map((name) => {
      const text = name === 'results.json' ? results : fs.readFileSync(join(folder, name), 'utf8');
      // ECharts numbers its drawings.
      const same = text.replace(/aqmd-test-\w+|zr\d+(-cls-\d+)?/g, '');
      return [name, name === 'results.json' ? JSON.parse(same) : same];
    });
  return Object.fromEntries(files);
}

test.for([2, 7])('%i shards merge into the folder that one machine makes', (count) => {
  const parts = shards(...Array(count).fill({}));
  const whole = contents(made());
  expect(Object.keys(whole)).toHaveLength(5 + 6 * 5);
  expect(contents(merged(parts.reverse()))).toEqual(whole);
  expect(whole['report.html']).toMatch(/Discarded: Run 3, tail, attempt 1: a &\S+stall/);
  expect(whole['report.html']).not.toContain('class="alert"');
});

test('added repeats make the folder that had them from the start', () => {
  const out = made({ repeats: '1' });
  expect(() => made({ out, repeats: '1' })).toThrow(/finished .* --repeats above 1/);
  expect(() => made({ out, kernel: '7' })).toThrow(
    /machine or version \(kernel was 6.1 and is 7\)/,
  );
  expect(() => made({ out, seed: 5 })).toThrow(/from other settings/);
  expect(() => made({ out, shard: '1/2' })).toThrow(/leave out --shard/);
  made({ out, upTo: 5 });
  expect(() => made({ out, repeats: '2' })).toThrow(/was begun with 3 repeats/);
  made({ out });
  expect(() => made({ out, repeats: '2' })).toThrow(/holds finished/);
  const { runs, discardedAttempts } = readResults(made());
  expect(readResults(out)).toMatchObject({ repeats: 3, runs, discardedAttempts });
  const joined = merged(shards({ repeats: '1' }, { repeats: '1' }));
  expect(readResults(made({ out: joined }))).toMatchObject({ runs, parts: [{}, {}] });
});

test("a shard's folder opens, and resumes only as that shard", () => {
  const out = made({ shard: '2/2', upTo: 1 });
  const report = fs.readFileSync(writeReport(out, readResults(out)), 'utf8');
  expect(report).toMatch(/Unfinished: only 1 of 3 runs[^]*shard 2\/2 alone/);
  expect(() => made({ out })).toThrow(/holds shard 2\/2/);
  expect(() => made({ out, shard: '1/2' })).toThrow(/holds shard 2\/2/);
  made({ out, shard: '2/2' });
  expect(readResults(out).runs.map(({ number }) => number)).toEqual([2, 3, 6]);
});

test('a sweep that overrules a variant is warned of in the saved folder', () => {
  const out = made({ repeats: '1', sweep: { 'forward.queue': ['pie'] } });
  expect(allWarnings(readResults(out))[0]).toMatch(
    /^Warning: the sweep of forward.queue .* by "red"/,
  );
});

test('machines that differed are shown, and none of them adds to the whole', () => {
  const out = merged(shards({}, { kernel: '6.12' }, {}));
  expect(allWarnings(readResults(out))).toContain(
    'Warning: the machines differed in kernel: 6.1 in shards 1, 3; 6.12 in shard 2',
  );
  expect(() => made({ out, repeats: '4' })).toThrow(/merge them again/);
});

test.for([
  [{ seed: 9 }, /different experiments: their seeds are 1 and 9/],
  [{ trace: '1\n2\n' }, /different experiments: their settings, traces/],
  [{ duration: '5s' }, /different experiments/],
  [{ repeats: '2' }, /resume it with --repeats 3/],
  [{ shard: '1/2' }, /are both shard 1\/2/],
  [{ shard: '2/3' }, /is shard 1\/2 and .* is 2\/3/],
  [{ shard: undefined }, /is no shard/],
  [{ upTo: 1 }, /lacks runs 3, 6; resume it with --shard 2\/2/],
] as const)('a part with %j is refused', ([options, message]) => {
  const out = join(scratchFolder(), 'out');
  expect(() => merged(shards({}, options), out)).toThrow(message);
  expect(fs.existsSync(out)).toBe(false);
});

test('missing shards and series are named, and a full folder is left alone', () => {
  const parts = shards({}, {}, {}, {}, {});
  expect(() => merged(parts, parts[0])).toThrow(/is not empty/);
  fs.rmSync(seriesPath(parts[0], 1, 'link'));
  expect(() => merged([parts[0], parts[3]])).toThrow(
    /no folder for shards 2-3, 5 of 5[^]*series\/RUN-link.csv is missing for run 1;/,
  );
});

test.for([
  ['flows', 0, /RUN-flows.csv is empty for run 2;/],
  ['tcp', 50, /RUN-tcp.csv is cut short for run 2;/],
] as const)(
  'a shard whose %s series has %i bytes is refused, and its report says so',
  ([kind, bytes, message]) => {
    const parts = shards({}, {});
    fs.truncateSync(seriesPath(parts[1], 2, kind), bytes);
    expect(() => merged(parts)).toThrow(message);
    const report = fs.readFileSync(writeReport(parts[1], readResults(parts[1])), 'utf8');
    expect(report).toMatch(/class="alert"><p>Damaged: series/);
  },
);

test('a folder that records no sizes still shows an empty series', () => {
  const out = scratchFolder();
  fs.cpSync(RECORDED, out, { recursive: true });
  expect(damageWarnings(out, readResults(out))).toEqual([]);
  fs.truncateSync(seriesPath(out, 1, 'probe'));
  expect(damageWarnings(out, readResults(out)).join()).toMatch(/probe.csv is empty for run 1/);
});

function edited(out: string, change: (results: any) => unknown) {
  const results = JSON.parse(fs.readFileSync(join(out, 'results.json'), 'utf8'));
  change(results);
  fs.writeFileSync(join(out, 'results.json'), JSON.stringify(results));
  return out;
}

test('a run that was removed is named, and a resume makes that one', () => {
  const out = edited(made(), ({ runs }) => runs.splice(1, 1));
  expect(damageWarnings(out, readResults(out)).join()).toMatch(/lacks run 2, though it has later/);
  expect(contents(made({ out }))).toEqual(contents(made()));
});

test.for([
  [({ runs }: any) => (runs[1] = runs[3]), /damaged: run 4 appears twice/],
  [({ runs }: any) => (runs[1].case = 0), /run 2 has the case 0, where the plan has 1/],
  [({ runs }: any) => (runs[1].number = 7), /run 7 is not one of this folder's/],
  [(results: any) => (results.repeats = 1e9), /damaged: repeats/],
  [({ inputs }: any) => (inputs.files[0].path = 'scenario/../../x'), /it is not in scenario/],
] as const)('damage %# to results.json is refused', ([change, message]) => {
  expect(() => readResults(edited(made(), change))).toThrow(message);
});

test('the files name the run, an unnamed variant, and swept values as numbers', () => {
  const out = made({ repeats: '1', variants: [], sweep: { 'forward.delay': ['5ms', '1s'] } });
  const columns = {
    run: '2',
    variant: 's',
    'sweep forward.delay': '1s',
    sweep_forward_delay_seconds: '1',
  };
  expect(readCsv(join(out, 'runs.csv'))[1]).toMatchObject(columns);
  expect(readCsv(join(out, 'flows.csv')).at(-1)).toMatchObject(columns);
  expect(Object.entries(readCsv(seriesPath(out, 2, 'flows'))[0]).slice(-2)).toEqual([
    ['run', '2'],
    ['variant', 's'],
  ]);
});
