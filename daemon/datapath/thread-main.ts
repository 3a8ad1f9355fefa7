import { parentPort } from 'node:worker_threads';
import { raiseInliningBudget } from '../../base/compiler-budget.js';
import { boundHeaps, discardGarbage } from '../heap.js';
import { native } from '../native.js';
import { Loop } from './loop.js';
import { WarmUp } from './warm-up/warm-up.js';
import type { ThreadSetup } from './thread-protocol.js';

const FIRST_RUN_PACKETS = 1000;

const mainThread = parentPort;
mainThread?.once('message', (setup: ThreadSetup) => {
  if (setup.warmUp.isFast) raiseInliningBudget();
  boundHeaps();
  const warmUp = new WarmUp(native(), setup.warmUp, setup.ports);
  // V8 learns the objects' layouts in the first run. If the real ones were made before that, or
  // after the second, it would discard the code that the second compiles.
  warmUp.run(FIRST_RUN_PACKETS);
  const loop = new Loop(warmUp.calls, setup, mainThread);
  warmUp.run(setup.warmUp.packets);
  discardGarbage();
  loop.run();
});
