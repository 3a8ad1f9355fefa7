import { expect, test } from 'vitest';
import { validate } from '../../../config/validation.js';
import { parseSizes, sizesSchema } from './sizes.js';
import { NODE_TOOL, programCommand } from './command.js';
import { drawPlan } from './plan.js';

const settingsOf = (size: unknown, changes = {}) => ({
  ...{ seed: 1, serverPort: 5201, perSecond: 1000, lengthSeconds: 100, ...changes },
  sizes: parseSizes(validate(sizesSchema, size), { bdpBytes: () => NaN, resolvePath: String }),
});
const planOf = (size: unknown, changes = {}) => drawPlan(settingsOf(size, changes));
const mean = (values: readonly number[]) => values.reduce((a, b) => a + b) / values.length;

/** Within four standard errors. */
function expectMean(values: readonly number[], expected: number) {
  const variance = mean(values.map((value) => (value - expected) ** 2));
  expect(Math.abs(mean(values) - expected)).toBeLessThan(4 * Math.sqrt(variance / values.length));
}

const expectShareAbove = (values: readonly number[], bound: number, share: number) =>
  expectMean(
    values.map((value) => Number(value > bound)),
    share,
  );

test('arrivals are a Poisson process', () => {
  const { dueSeconds } = planOf('1kb');
  const gaps = dueSeconds.map((at, index) => at - (dueSeconds[index - 1] ?? 0));
  expect(Math.abs(gaps.length - 100_000)).toBeLessThan(4 * Math.sqrt(100_000));
  expect(dueSeconds.at(-1)).toBeLessThan(100);
  for (const ms of [0.1, 1, 5]) expectShareAbove(gaps, ms / 1000, Math.exp(-ms));
});

test('the seed and the port alone decide a plan', () => {
  const short = (size: unknown, changes = {}) => planOf(size, { lengthSeconds: 0.1, ...changes });
  const plan = short([1, 2]);
  expect(short([1, 2])).toEqual(plan);
  expect(short('lognormal median 1kb sigma 1').dueSeconds).toEqual(plan.dueSeconds);
  expect(short([1, 2], { seed: 2 }).dueSeconds[0]).not.toBe(plan.dueSeconds[0]);
  expect(short([1, 2], { serverPort: 5202 }).dueSeconds[0]).not.toBe(plan.dueSeconds[0]);
});

test('listed sizes are equally likely', () => {
  const { bytes } = planOf([10, 20, 30]);
  expect(new Set(bytes)).toEqual(new Set([10, 20, 30]));
  expectShareAbove(bytes, 10, 2 / 3);
  expectShareAbove(bytes, 20, 1 / 3);
});

test.each([0.8, 1, 1.2, 3])('Pareto sizes of shape %d have their mean and their tail', (shape) => {
  const { bytes } = planOf(`pareto mean 30kb shape ${shape} max 1mb`);
  expectMean(bytes, 30720);
  expectShareAbove(bytes, 10 * bytes.reduce((a, b) => Math.min(a, b)), 10 ** -shape);
  expect(bytes.some((size) => size > 2 ** 20)).toBe(false);
});

test('lognormal sizes keep their median under a low cap', () => {
  const { bytes } = planOf('lognormal median 10kb sigma 1.5 max 100kb');
  expectShareAbove(bytes, 10240, 0.5);
  expectShareAbove(bytes, 10240 * Math.exp(1.5), 0.1587);
  // With z = ln 10 / sigma, it is median × (exp(sigma² / 2) × Φ(z − sigma) + 10 × Φ(−z)).
  expectMean(bytes, 10240 * (Math.exp(1.125) * 0.514 + 10 * 0.0624));
});

test.each(['sender', 'receiver'] as const)(
  'the %s fits one argument, and suits Node 12',
  (name) => {
    const text = programCommand('node', name, {} as any)[3];
    const unpack = (packed: string): string =>
      packed.replace(/'data:.*,(.*)'/g, (_, code) =>
        unpack(Buffer.from(code, 'base64').toString()),
      );
    expect(text.length).toBeLessThan(128 * 1024);
    expect(unpack(text)).toContain('function fetchBytes');
    expect(unpack(text)).not.toMatch(/\?\.|\?\?|\|\|=|\.at\(|\/promises'|from '(?!node:)/);
  },
);

test('a node that is too old is known by its version', () => {
  const versions = ['v10.24.0', 'v12.9.0', 'v12.22.12', 'v20.1.0', 'not found'];
  expect(versions.map((version) => !NODE_TOOL.refuse?.(version, ''))).toEqual([
    false,
    false,
    true,
    true,
    false,
  ]);
});
