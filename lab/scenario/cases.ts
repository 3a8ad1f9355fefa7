import type { Mapping } from '../../config/mapping.js';
import type { NamedCase } from '../results/format.js';
import type { Setup } from '../setup/setup.js';
import { SETUP_SHAPE } from './setup-schema.js';

export const SETUP_KEYS = Object.keys(SETUP_SHAPE);

export type Variant = Mapping & { readonly name: string };
export type Sweep = Readonly<Record<string, readonly unknown[]>>;

/** One variant at one point of the sweep. */
export interface Case extends NamedCase {
  readonly setup: Setup;
}

/** A sweep's key is a setting if it starts like one, and otherwise a variable. */
export const isSetting = (key: string): boolean => SETUP_KEYS.includes(key.split('.')[0]);

export const showValue = (value: unknown): string =>
  typeof value === 'string' ? value : JSON.stringify(value);
