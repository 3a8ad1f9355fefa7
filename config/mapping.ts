// Settings as plain data, wherever they came from: a file, flags or the control socket.
import { InputError, type KeyPath } from '../base/input-error.js';

export type Mapping = Record<string, unknown>;

/** Makes absolute a path that was written at `key`, or refuses it. */
export type ResolveAt = (written: string, key: KeyPath) => string;

export function isMapping(value: unknown): value is Mapping {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** What lies under these keys, in data of any shape. */
export function valueAt(data: unknown, ...keys: string[]): unknown {
  return keys.reduce((parent, key) => (isMapping(parent) ? parent[key] : undefined), data);
}

export function normaliseKey(key: string): string {
  return key.trim().toLowerCase().replaceAll('_', '-');
}

export function formatPath(path: KeyPath): string {
  return path
    .map((key, index) => (typeof key === 'number' ? `[${key}]` : index === 0 ? key : `.${key}`))
    .join('');
}

/** Runs `action`, and starts the message of any mistake with the place that its path names. */
export function located<T>(locate: (path: KeyPath) => string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${locate(error.path)}: ${error.message}`);
  }
}
