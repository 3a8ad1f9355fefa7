import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../../test/support/cli.js';
import { plotsOf } from '../../test/support/plots.js';
import { prepare } from '../run/prepare.js';
import { readResults } from '../results/folder.js';
import { fullHeadingOf } from '../results/measures.js';
import { readCsv } from '../results/series.js';
import { runIdentities } from '../results/shards.js';
import { loadScenario } from '../scenario/scenario.js';
import { compareFolders } from './comparison.js';
import { saveComparison } from './files.js';
import { conclusions, contrastTable, measureTable, starredTable } from './tables.js';

const RELEASED = join(ROOT, 'test/data/release-1');
const [MODEL] = readResults(join(RELEASED, 'finished')).runs;
let made = 0;

/** A folder with a repeat for each goodput, in Mbit/s. A negative one makes an invalid run. */
function folder(name: string, goodputs: number[], options: any = {}) {
  const { kernel = '6.1', trace, edit = () => {}, ...changes } = options;
  const path = join(scratchFolder(), name);
  fs.mkdirSync(path);
  if (trace) fs.writeFileSync(join(path, 'trace'), trace);
  const forward = trace ? { trace: './trace' } : { rate: '50mbit' };
  const scenario = { forward, flows: [{ name: 'bulk' }], repeats: goodputs.length, ...changes };
  fs.writeFileSync(join(path, 's.json'), JSON.stringify(scenario));
  const site = { environment: { kernel }, problems: [], warnings: [] };
  const results = {
    ...prepare(loadScenario(join(path, 's.json'), {}), site),
    startedAt: `${made++}`,
  };
  results.runs = runIdentities(results).map((identity) => {
    const goodput = goodputs[identity.repeat - 1];
    const run = { ...structuredClone(MODEL), ...identity, valid: goodput > 0 };
    run.forward.goodputBps = (goodput + 100 * identity.case) * 1e6;
    run.flows[0].goodputBps = goodput * 5e5;
    return run;
  });
  edit(results);
  fs.writeFileSync(join(path, 'results.json'), JSON.stringify(results));
  return path;
}

const variants = (...names: string[]) => ({ variants: names.map((name) => ({ name })) });
const goodputs = ({ figures }: any) =>
  figures.filter((f: any) => f.measure === 'goodput' && !f.flow);

function saved(comparison: any) {
  const out = scratchFolder();
  const text = fs.readFileSync(saveComparison(comparison, out), 'utf8');
  return { out, text, ...plotsOf(text) };
}

test.for([1, 2, 3, 13])('with %i cases, every folder has a named point for each', (count) => {
  const names = [...'abcdefghijklm'].slice(0, count);
  const paths = ['x', 'y', 'z'].map((name) => folder(name, [1, 2], variants(...names)));
  const { plot, text } = saved(compareFolders(paths));
  const { rows } = plot(count > 12 ? 'Goodput: a to l' : 'Goodput');
  expect(rows.slice(1).map((row: string) => row.slice(0, 3))).toEqual(
    ['x', 'y', 'z'].flatMap((label) => names.slice(0, 12).map((name) => `${label},${name}`)),
  );
  expect(/<h2>(.*?)</.exec(text)?.[1]).toBe('What differs in the settings');
});

test('a sweep is compared along its own axis, a variant at a time', () => {
  const options = {
    ...variants('x', 'y'),
    sweep: { 'forward.delay': ['1ms', '2ms', '5ms', '9ms'] },
    labels: { 'forward.delay': 'Lag' },
  };
  const { plot } = saved(compareFolders([folder('a', [1], options), folder('b', [2], options)]));
  expect(plot('Goodput: y').rows.slice(0, 3)).toEqual([
    'Series,"Lag, ms","Goodput, Mbit/s"',
    'a,1,101',
    'a,2,301',
  ]);
});

test('the reverse direction, classes, sizes and metrics are compared, apart from the released rows', () => {
  const having = (ms: number) => ({
    edit: (results: any) => {
      const [run] = results.runs;
      const times = { mean: ms / 1000, p50: ms / 1000, p90: null, p99: ms / 500, max: null };
      const band = { fromBytes: 1e3, toBytes: 1e4, transfers: 5, unfinishedTransfers: 0 };
      results.metricUnits = { fetch: 's' };
      run.forward.classes = [
        { name: 'L', queueDelaySeconds: times, queueDelayQuantilesSeconds: [] },
      ];
      run.reverse.goodputBps = ms * 1e6;
      Object.assign(run.flows[0], {
        metrics: { fetch: ms },
        completionBySize: [{ ...band, completionSeconds: times }],
      });
      run.flows[1].direction = 'reverse';
    },
  });
  const comparison = compareFolders([folder('a', [1], having(2)), folder('b', [1], having(5))]);
  const rows = (table: any) =>
    measureTable(comparison, table).rows.map((row) => row.slice(1, 5).join('|'));
  expect(rows('link')).toEqual(
    expect.arrayContaining([
      'forward|Goodput, Mbit/s|1.00|1.00',
      'reverse|Goodput, Mbit/s|2.00|5.00',
    ]),
  );
  expect(rows('classes')).toContain('forward, class L|99th percentile queue delay, ms|4.0|10.0');
  expect(rows('sizes')).toContain('flow bulk, 1 kB to 10 kB|Median completion time, ms|2.0|5.0');
  expect(rows('metrics')).toEqual(['flow bulk|fetch, s|2.000|5.000']);
  const { out, titles } = saved(comparison);
  expect(titles).toEqual(
    expect.arrayContaining(['fetch, flow bulk', 'Mean queue delay, forward, class L']),
  );
  const ofLink = (file: string) =>
    readCsv(join(out, file)).filter((row) => row.measure === 'delay' && !row.flow);
  expect(ofLink('comparison.csv')).toHaveLength(2);
  expect(ofLink('details.csv').at(-1)).toMatchObject({ class: 'L', folder: 'b', difference: '3' });
});

test('a difference is the same in the table, the plot and the CSV, and leaves out invalid runs', () => {
  // Both variances are 1, so there are 4 degrees of freedom: 2.776 × √(2/3) = 2.267.
  const comparison = compareFolders([folder('a', [9, 10, 11]), folder('b', [14, -1, 15, 16])]);
  expect(measureTable(comparison, 'link').rows[0]).toEqual([
    's',
    'the link',
    'Goodput, Mbit/s',
    '10.00 ± 2.48',
    '15.00 ± 2.48',
    '* +5.00 ± 2.27',
  ]);
  expect(measureTable(comparison, 'flows').rows[0].at(-1)).toBe('* +2.50 ± 1.13');
  expect(starredTable(comparison).rows.map((row) => row[1])).toEqual(['the link', 'flow bulk']);
  expect(comparison.warnings).toEqual(['In b, run 2 is INVALID, and counts in nothing.']);

  expect(conclusions(comparison)[0]).toMatch(/^b against a: 2 of 2 figures differ by more than/);

  const { out, plot } = saved(comparison);
  expect(plot('Goodput, difference from a').rows[1]).toBe('b,s,5,2.73304,7.26696');
  const [, row] = readCsv(join(out, 'comparison.csv'));
  expect(row).toMatchObject({ folder: 'b', measure: 'goodput', runs: '3', verdict: 'higher' });
  expect([+row.difference, +row.difference_ci95]).toEqual([
    expect.closeTo(5),
    expect.closeTo(2.267),
  ]);
});

test('one repeat gives no interval, and a case with only invalid runs gives no figure', () => {
  const comparison = compareFolders([folder('a', [9, 11]), folder('b', [12]), folder('c', [-1])]);
  expect(measureTable(comparison, 'link').rows[0].slice(4)).toEqual([
    '12.00',
    '–',
    '+2.00 (one repeat)',
    '–',
  ]);
  expect(comparison.warnings.join('\n')).toMatch(
    /no valid run of "s"[^]*b has one valid run.*no interval/,
  );
  expect(conclusions(comparison)).toEqual([
    'b against a: no difference has an interval, so none can be told from noise.',
    'c against a: no case has a valid run in both.',
  ]);
});

test('cases match by name and point in any order, and what one folder lacks is named', () => {
  const [rates, delays] = [{ 'forward.rate': ['1mbit'] }, { 'forward.delay': ['1ms'] }];
  const edit = ({ runs }: any) => runs.forEach((run: any) => ((run.probe = null), run.flows.pop()));
  const comparison = compareFolders([
    folder('a', [1, 2], { ...variants('x', 'y', 'old'), sweep: { ...rates, ...delays } }),
    folder('b', [1, 2], { ...variants('y', 'x'), sweep: { ...delays, ...rates }, edit }),
  ]);
  expect(
    goodputs(comparison).map((f: any) => [f.case[0], Math.round(f.differences[1].mean)]),
  ).toEqual([
    ['x', 100],
    ['y', -100],
  ]);
  expect(comparison.warnings).toEqual([
    'b lacks the case "old, forward rate 1mbit, forward delay 1ms".',
    expect.stringMatching(/^b has no flow "voice" in "x/),
    expect.stringMatching(/^b lacks figures that another folder has: ping, in "x/),
  ]);
});

test('names need not agree where each folder has only one', () => {
  const names = (a: object, b: object) =>
    compareFolders([folder('a', [1], a), folder('b', [1], b)]).cases.map(({ name }) => name);
  const sweep = (...rates: string[]) => ({ sweep: { 'forward.rate': rates } });
  expect(names(variants('v1'), variants('v2'))).toEqual(['v1 / v2']);
  expect(names(sweep('1mbit'), sweep('2mbit'))).toEqual([
    'forward.rate 1mbit / forward.rate 2mbit',
  ]);
  expect(
    names(
      { ...variants('v1'), ...sweep('1mbit', '2mbit') },
      { ...variants('v2'), ...sweep('2mbit') },
    ),
  ).toEqual(['v1, forward.rate 2mbit / v2, forward.rate 2mbit']);
  expect(() => names(variants('x', 'y'), variants('z'))).toThrow(
    /no case in common.*"x", "y".*"z"/,
  );
});

test('each hop, and a flow of short transfers, has its own differences', () => {
  const having = (milliseconds: number[], completion: number) => ({
    edit: ({ runs: [run] }: any) => {
      const times = (ms: number) => ({ ...run.forward.queueDelaySeconds, mean: ms / 1000 });
      run.hops = milliseconds.map((ms) => ({
        forward: { ...run.forward, queueDelaySeconds: times(ms) },
        reverse: run.reverse,
      }));
      run.flows[1].completionSeconds = times(completion);
    },
  });
  const comparison = compareFolders([
    folder('a', [1], having([5, 10, 1], 100)),
    folder('b', [1], having([6, 30], 70)),
  ]);
  const changes = (table: 'link' | 'flows', heading: string) =>
    measureTable(comparison, table)
      .rows.filter((row) => row.includes(heading))
      .map((row) => `${row[1]}: ${row.at(-1)}`);
  expect(changes('link', fullHeadingOf('delay'))).toEqual([
    'the link: 0.0 (one repeat)',
    'hop 1: +1.0 (one repeat)',
    'hop 2: +20.0 (one repeat)',
    'hop 3: –',
  ]);
  expect(changes('flows', fullHeadingOf('completion'))).toEqual(['flow voice: -30.0 (one repeat)']);
  expect(comparison.warnings).toContain('b has no hop 3 in "s".');
});

test('only the settings that differ are listed, each once', () => {
  const changed = { variants: [{ name: 'x' }, { name: 'y', 'forward.delay': '5ms' }] };
  const comparison = compareFolders([
    folder('run', [1], variants('x', 'y')),
    folder('run', [1], { ...changed, kernel: '6.12', flows: [{ name: 'bulk', count: 2 }] }),
  ]);
  expect(new Set(comparison.folders.map(({ label }) => label)).size).toBe(2);
  expect(contrastTable(comparison).rows).toEqual([
    ['number of bulk flows', '1', '2', 'all'],
    ['forward delay', '0', '5ms', '"y"'],
    ['kernel', '6.1', '6.12', 'all'],
  ]);
});

test('traces are told apart by content, whatever else differs', () => {
  const content = (trace: string) =>
    compareFolders([folder('a', [1], { trace: '1\n4\n' }), folder('b', [1], { trace, seed: 7 })])
      .content;
  expect(content('1\n4\n')[0]).toMatch(/have the same content/);
  expect(content('3\n4\n')).toEqual(['The files of a and b differ in content: "trace".']);
});

test("an older folder's traces are told apart if all else agrees, or said to be unknown", () => {
  const older = { trace: '1\n4\n', edit: (results: any) => delete results.inputs };
  const content = (options: object) =>
    compareFolders([folder('a', [1], older), folder('b', [1, 2], options)]).content;
  expect(content({ trace: '1\n4\n', kernel: '6.12' })).toEqual([
    'The traces of a and b have the same content.',
  ]);
  expect(content({ trace: '3\n4\n' })).toEqual(['The traces of a and b differ in content.']);
  expect(content({ trace: '1\n4\n', seed: 7 })[0]).toMatch(/is unknown/);
  expect(content({})).toEqual([]);
});

test('a released folder opens, with warnings of another version and of a copy', () => {
  const [old, copy] = [join(RELEASED, 'finished'), join(scratchFolder(), 'copy')];
  const results = readResults(old);
  results.environment.aqmd = '9.0.0';
  fs.mkdirSync(copy);
  fs.writeFileSync(join(copy, 'results.json'), JSON.stringify(results));
  const comparison = compareFolders([old, copy]);
  expect(goodputs(comparison).map((f: any) => f.values[0].mean)).toEqual([
    expect.closeTo(9.5458, 4),
  ]);
  expect(comparison.warnings[0]).toContain('versions differ (0.1.0 in finished, 9.0.0 in copy)');
  expect(comparison.warnings[1]).toContain('finished and copy share runs');
});

test('folders that are not whole are refused, with the fix', () => {
  const whole = folder('a', [1]);
  const shard = folder('b', [1], { edit: (r: any) => (r.shard = { index: 1, count: 2 }) });
  const against =
    (...paths: string[]) =>
    () =>
      compareFolders([whole, ...paths]);
  expect(against(join(RELEASED, 'unfinished'))).toThrow(/1 of 2 runs; resume it/);
  expect(against(shard)).toThrow(/shard 1\/2 alone.*lab merge/);
  expect(against(scratchFolder())).toThrow(/holds no results.json/);
  expect(against(`${whole}/.`)).toThrow(/are one folder/);
  expect(against()).toThrow(/takes 2 to 8 folders/);
});

test('it replaces an earlier comparison, and nothing else', () => {
  const paths = [folder('a', [1]), folder('b', [2])];
  const save = (out: string) => saveComparison(compareFolders(paths), out);
  const out = join(scratchFolder(), 'new/deep');
  expect(save(out)).toBe(save(out));
  expect(() => save(paths[0])).toThrow(/holds a lab's results/);
  expect(() => save(join(paths[0], 's.json'))).toThrow(/cannot be the comparison's folder/);
  for (const name of ['report.html', 'comparison.json', 'notes']) {
    const taken = scratchFolder();
    fs.writeFileSync(join(taken, name), '{}');
    expect(() => save(taken)).toThrow(`holds ${name}, which is not from a comparison`);
    expect(fs.readdirSync(taken).map((each) => fs.readFileSync(join(taken, each), 'utf8'))).toEqual(
      ['{}'],
    );
  }
});

test('a repeat that drew no transfer of a size counts as 0 of them, as in its own table', () => {
  const edit = ({ runs }: any) => {
    const completionSeconds = { mean: 1, p50: 1, p90: 1, p99: 1, max: 1 };
    const large = { fromBytes: 1e6, toBytes: 1e7, transfers: 4, unfinishedTransfers: 0 };
    runs[0].flows[0].completionBySize = [{ ...large, completionSeconds }];
    runs[1].flows[0].completionBySize = [];
  };
  const { details } = compareFolders(['a', 'b'].map((name) => folder(name, [1, 1], { edit })));
  const valueOf = (name: string) => details.find(({ measure }) => measure === name)?.values[0];
  expect(valueOf('transfers')).toMatchObject({ mean: 2, count: 2 });
  expect(valueOf('completion')).toMatchObject({ mean: 1000, count: 1 });
});

test("a heading keeps the spelling of a variant's name", () => {
  const options = {
    ...variants('flowqueue', 'hopper'),
    sweep: { 'forward.delay': ['1ms', '2ms', '5ms', '9ms'] },
  };
  const { text } = saved(compareFolders(['a', 'b'].map((name) => folder(name, [1], options))));
  expect(text).toContain('<summary>flowqueue</summary>');
  expect(text).toContain('<summary>hopper, flow bulk</summary>');
});
