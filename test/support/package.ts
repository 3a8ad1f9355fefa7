import { execFile, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join, relative } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { ROOT, scratchFolder } from './cli.js';

export const TIMEOUT_MS = 900_000;

/** A user's environment, without the settings and tools that "npm test" adds to ours. */
export const USER_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_/.test(name))),
  PATH: process.env.PATH?.replace(/[^:]*node_modules[^:]*:/g, ''),
  npm_config_prefer_offline: 'true',
  npm_config_ignore_scripts: 'false',
  npm_config_audit: 'false',
};
export const NO_COMPILER = { ...USER_ENV, CC: '/no/compiler' };

export async function run(cwd: string, [program, ...args]: string[], env = USER_ENV) {
  const options = { cwd, env, timeout: TIMEOUT_MS, maxBuffer: 1 << 26 };
  return (await promisify(execFile)(program, args, options)).stdout;
}

/** Makes `folder` a repository of the working tree, with nothing built or installed. */
export async function snapshot(folder: string) {
  const left = ['.git', 'node_modules', 'dist', 'build', 'prebuilt', 'results'];
  fs.cpSync(ROOT, folder, {
    recursive: true,
    filter: (path) => !left.includes(relative(ROOT, path)),
  });
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@localhost'];
  await run(folder, [...git, 'init']);
  await run(folder, [...git, 'add', '.']);
  await run(folder, [...git, 'commit', '--no-gpg-sign', '-m', 'Snapshot']);
}

export const listAll = (folder: string) =>
  (fs.readdirSync(folder, { recursive: true }) as string[]).sort();

/** The demo needs the data path's addon, and its report the largest of the dependencies. */
export function expectDemoRunsWithoutCompiler(command: string) {
  expectDemoRuns(command, { ...NO_COMPILER, XDG_CACHE_HOME: scratchFolder() });
}

export function expectDemoRuns(command: string, env = process.env) {
  const cwd = scratchFolder();
  const args = ['demo', '--duration', '1s', '--retries', '0', '--json', '--out', 'out'];
  const demo = spawnSync(command, args, { cwd, env, encoding: 'utf8', maxBuffer: 1 << 26 });
  expect(demo.stderr).toContain('Report: ');
  const { runs } = JSON.parse(demo.stdout);
  expect(runs.map((each: any) => each.forward.goodputBps > 1e6)).toEqual([true, true, true]);
  // One stall of the machine makes so short a run invalid, which is no fault of the package.
  expect(demo.status).toBe(runs.every((each: any) => each.valid) ? 0 : 1);
  expect(fs.readFileSync(join(cwd, 'out/report.html'), 'utf8')).toContain('Fair Droptail');
}
