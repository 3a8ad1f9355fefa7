import { BoardError } from '../board-error.js';

export interface CheckResult {
  readonly name: string;
  readonly result: 'pass' | 'fail' | 'skip';
  readonly detail: string;
}

/** Returns what it found, and throws a BoardError if that is wrong. */
export type Check = () => string | Promise<string>;

/** The check has nothing to test. The message says why. */
export class Skip extends Error {}

export async function runCheck(name: string, check: Check): Promise<CheckResult> {
  try {
    return { name, result: 'pass', detail: await check() };
  } catch (error) {
    if (error instanceof Skip) return { name, result: 'skip', detail: error.message };
    if (error instanceof BoardError) return { name, result: 'fail', detail: error.message };
    throw error;
  }
}

export function requireBlock<Block>(red: Block | undefined): Block {
  if (red === undefined) throw new Skip('the bitfile has no RED block');
  return red;
}

export function listQueues(queues: readonly number[]): string {
  return `${queues.length === 1 ? 'queue' : 'queues'} ${queues.join(', ')}`;
}
