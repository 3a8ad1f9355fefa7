import { Worker } from 'node:worker_threads';
import { compiledFile } from '../../base/version.js';

const THREAD_MAIN = compiledFile('daemon/datapath/thread-main.js');
/** The data path makes little garbage, and a small nursery is collected quickly. */
const OPTIONS = { resourceLimits: { maxYoungGenerationSizeMb: 3 } };
let spare: Worker | undefined;

/** Starts a data path thread that waits for its set-up. It does not keep the process alive. */
export function startThreadEarly(): void {
  spare = new Worker(THREAD_MAIN, OPTIONS).on('error', () => (spare = undefined));
  spare.unref();
}

export function takeThread(): Worker {
  const thread = spare ?? new Worker(THREAD_MAIN, OPTIONS);
  spare = undefined;
  thread.ref();
  return thread;
}
