import { at } from '../../base/input-error.js';
import { formatListenAddress, parseListenAddress } from '../../config/addresses.js';
import type { Watch } from '../../lab/watch/watch.js';

export interface WatchOptions {
  readonly metrics?: string;
  readonly capture?: boolean;
}

/** Takes the port before `action` begins, and serves on it until that ends. */
export async function withWatch(
  { metrics: text = 'off', capture: captures }: WatchOptions,
  action: (watch: Watch) => Promise<void>,
): Promise<void> {
  const address = at('--metrics', () => parseListenAddress(text));
  if (address === null) return action({ captures });
  const metrics = await (await import('../../lab/watch/lab-metrics.js')).LabMetrics.listen(address);
  console.error(`Metrics: http://${formatListenAddress(metrics.http.address)}/metrics`);
  await action({ metrics, captures }).finally(() => metrics.http.close());
}
