// All in a release's folder of data was made by, or for, that release. Never change it to pass a test.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseWords } from 'shell-quote';
import { describe, expect, test } from 'vitest';
import { loadTestbed } from '../lab/hosts/testbed/testbed-file.js';
import { flowRows, hopRows, runRows } from '../lab/results/flat-files.js';
import { readResults } from '../lab/results/folder.js';
import { formatCsv } from '../lab/results/series.js';
import { loadScenario } from '../lab/scenario/scenario.js';
import { describeSetup } from '../lab/scenario/setup-schema.js';
import { aqmd, AQMD, ROOT, scratchFolder } from './support/cli.js';
import * as surface from './support/surface.js';

const RELEASES = [
  { commit: '3b7111f', data: join(ROOT, 'test/data/release-1'), packets: 'packets.csv' },
  { commit: '6c66b01', data: join(ROOT, 'test/data/release-2'), packets: 'packets.csv.gz' },
];
const FLAT_FILES = { 'runs.csv': runRows, 'flows.csv': flowRows, 'hops.csv': hopRows };

function output(...args: string[]) {
  const { status, stdout, stderr } = aqmd(...args);
  expect(status, stderr).toBe(0);
  return stdout;
}

/** Keys may have been added since, but each old value is where it was. */
function expectKept(now: unknown, then: unknown) {
  const rounded = (value: unknown) =>
    Object.fromEntries(
      surface
        .leaves(value)
        .map(([path, each]) => [path, typeof each === 'number' ? +each.toPrecision(10) : each]),
    );
  expect(rounded(now)).toMatchObject(rounded(then));
}

function cells(text: string) {
  const [header, ...rows] = text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/));
  return rows.map((row) => Object.fromEntries(header.map((key, at) => [key, row[at]])));
}

const header = (text: string) => text.split(/\r?\n/)[0].split(',');

describe.each(RELEASES)('the release of commit $commit', ({ data, packets }) => {
  const has = (...path: string[]) => existsSync(join(data, ...path));
  const read = (...path: string[]) => readFileSync(join(data, ...path), 'utf8');
  const recorded = (...path: string[]) => JSON.parse(read(...path));
  const parsed = (json: string) => JSON.parse(json.replaceAll(data, '.'));
  const printed = (...args: string[]) => parsed(output(...args, '--json'));
  const configOf = (name: string) => join(data, 'configs', name.replace(/\.json$/, ''));

  test.each(readdirSync(join(data, 'checked')))('the config of %s means what it meant', (name) => {
    expectKept(printed('check', '-c', configOf(name)), recorded('checked', name));
  });

  test.each(readdirSync(join(data, 'replays')))('a replay gives the figures of %s', (name) => {
    const now = printed('replay', join(data, packets), '-c', configOf(name));
    expectKept(now, recorded('replays', name));
  });

  // The first release left no rows and no testbed file.
  const rows: Record<string, string> = has('rows.json') ? recorded('rows.json') : {};
  test.each(Object.entries(rows))('a replay gives the same bytes with %s', (flags, sha256) => {
    const args = (parseWords(flags) as string[]).map((word) =>
      word.replace(/^\.(?=\/)/, () => data),
    );
    const now = output('replay', join(data, packets), ...args);
    expect(createHash('sha256').update(now).digest('hex')).toBe(sha256);
  });

  if (has('testbed.yaml')) {
    test('the testbed file names the same machines', () => {
      const now = loadTestbed(join(data, 'testbed.yaml'));
      expectKept(parsed(JSON.stringify(now)), recorded('testbed.json'));
    });
  }

  test('the scenario makes the same cases', () => {
    const { cases } = loadScenario(join(data, 'scenario.yaml'), {});
    const described = cases.map(({ setup, ...named }) => ({
      ...named,
      settings: describeSetup(setup),
    }));
    expectKept(JSON.parse(JSON.stringify(described)), recorded('finished', 'results.json').cases);
  });

  const plots: Record<string, number> = recorded('plots.json');
  test.each(Object.keys(plots))('the %s folder opens whole', (name) => {
    const folder = join(scratchFolder(), name);
    cpSync(join(data, name), folder, { recursive: true });
    expectKept(printed('lab', 'report', folder), recorded(name, 'results.json'));
    const report = readFileSync(join(folder, 'report.html'), 'utf8');
    expect(report.match(/<svg/g)?.length).toBeGreaterThanOrEqual(plots[name]);

    const results = readResults(folder);
    for (const [file, rowsOf] of Object.entries(FLAT_FILES)) {
      if (file === 'hops.csv' && !has(name, file)) continue;
      const [now, then] = [formatCsv(rowsOf(results)), read(name, file)];
      expectKept(cells(now), cells(then));
      expect(header(now).slice(0, header(then).length)).toEqual(header(then));
    }
  });
});

/** Names are slow to gather, so one list is held against every release. */
function expectNames(now: string[], list: string) {
  for (const { commit, data } of RELEASES) {
    const names = readFileSync(join(data, 'names', `${list}.txt`), 'utf8')
      .trimEnd()
      .split('\n');
    expect(names.length).toBeGreaterThan(3);
    expect(
      names.filter((name) => !now.includes(name)),
      commit,
    ).toEqual([]);
  }
}

test('every export, command, flag, discipline, parameter and scenario is still there', () => {
  expectNames(surface.packageExports(AQMD[1]), 'exports');
  expectNames(surface.commandsAndFlags(AQMD[1]), 'commands');
  expectNames(surface.builtIns(AQMD[1]), 'built-ins');
});

test('every metric, label and key of the status is still there', async () => {
  const { metrics, status } = await surface.daemonNames(AQMD[1]);
  expectNames(metrics, 'metrics');
  expectNames(status, 'status');
});
