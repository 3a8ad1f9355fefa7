// Connects a run to the lab's live page and metrics, and to its file under `--capture`.
import { join } from 'node:path';
import type { CaptureSettings } from '../../config/schema/config-schema.js';
import type { RouterClient } from '../hosts/router/client.js';
import { CAPTURE_TO_LAB } from '../hosts/router/protocol.js';
import type { Results } from '../results/format.js';
import { pointKey } from '../results/case-names.js';
import { runStem } from '../results/series.js';
import type { PlannedRun } from '../scenario/plan.js';
import type { LabMonitor, ShownRun } from './lab-monitor.js';
import { RunCapture } from './run-capture.js';

/** Ethernet, IPv6, and TCP with all its options take 114. */
const HEADER_BYTES = 128;

export interface Watch {
  readonly monitor?: LabMonitor;
  readonly captures?: boolean;
}

/** Watches one attempt at a run. */
export class RunWatch {
  readonly title: string;
  private readonly path: string;
  private readonly shown: Omit<ShownRun, 'router'>;

  constructor(
    private readonly watch: Watch,
    { path, results }: { readonly path: string; readonly results: Results },
    { identity, title, setup }: PlannedRun,
  ) {
    const named = results.cases[identity.case];
    this.path = join(path, 'captures', `${runStem(identity.number)}.pcapng`);
    this.title = title;
    const labels = {
      scenario: results.name,
      variant: named.variant,
      point: pointKey(named),
      repeat: identity.repeat,
      run: identity.number,
    };
    this.shown = { title, labels, paths: setup };
  }

  /** For the config with which the router starts. */
  get capture(): CaptureSettings | undefined {
    return this.watch.captures ? { file: CAPTURE_TO_LAB, bytes: HEADER_BYTES } : undefined;
  }

  /** Adds the capture's warnings to what `record` gives. */
  async during<T>(
    router: RouterClient,
    record: () => Promise<T>,
  ): Promise<T & { captureWarnings?: string[] }> {
    const { monitor, captures } = this.watch;
    await RunCapture.remove(this.path);
    const capture = captures ? await RunCapture.start(this.path, router) : undefined;
    try {
      const recorded = await Promise.resolve(monitor?.show({ ...this.shown, router }))
        .then(record)
        .finally(() => monitor?.hide(router));
      return { ...recorded, captureWarnings: await capture?.finish() };
    } finally {
      await capture?.close();
    }
  }
}
