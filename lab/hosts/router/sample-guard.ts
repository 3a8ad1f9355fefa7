const LEAST_MARGIN_MS = 30;

/** Delays other work on the router's main thread, so that it cannot make a timed sample late. */
export class SampleGuard {
  private dueMs = Infinity;
  private readonly costsMs = { scrape: 0, capture: 0, status: 0, history: 0 };
  private taken: Promise<unknown> = Promise.resolve();

  /** `taking` resolves with a sample that is due in `leftMs`. */
  async protect<T>(leftMs: number, taking: Promise<T>): Promise<T> {
    this.dueMs = performance.now() + leftMs;
    this.taken = taking;
    return taking.finally(() => (this.dueMs = Infinity));
  }

  /** Does the work now if it will end well before the next sample, and otherwise just after that. */
  async fitIn<T>(kind: keyof SampleGuard['costsMs'], work: () => T | Promise<T>): Promise<T> {
    if (this.dueMs - performance.now() < Math.max(LEAST_MARGIN_MS, 2 * this.costsMs[kind])) {
      await this.taken;
      await new Promise(setImmediate);
    }
    const startMs = performance.now();
    const result = await work();
    this.costsMs[kind] = performance.now() - startMs;
    return result;
  }
}
