import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { native } from './native.js';

/**
 * V8 would let each thread's heap grow by tens of megabytes, to collect less often. A router makes
 * little garbage, so its heaps keep close to what is alive. Unlike a fixed limit, this can never end
 * the process. Call it once the modules are loaded, since it makes V8 distrust Node's code cache.
 */
export function boundHeaps(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--optimize-for-size');
}

/** Frees the memory that this thread needed only to start. It takes some milliseconds. */
export function discardGarbage(): void {
  setFlagsFromString('--expose-gc');
  (runInNewContext('gc') as () => void)();
  native().returnFreedMemory();
}
