import { setFlagsFromString } from 'node:v8';

/**
 * A packet passes through many small functions, and V8's usual budget lets it inline only some.
 * This saves up to half the time per packet. Call it once the modules are loaded, since it
 * makes V8 distrust Node's code cache.
 */
export function raiseInliningBudget(): void {
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=5000');
  setFlagsFromString('--max-inlined-bytecode-size-absolute=8000');
  setFlagsFromString('--max-inlined-bytecode-size=1000');
}
