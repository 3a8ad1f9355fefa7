// Samples a shell's router while its command runs, as a lab does during a run.
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../base/input-error.js';
import type { LoadedConfig } from '../../config/load-config.js';
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { byDirection } from '../../config/schema/path-schema.js';
import { pathRulesSchema } from '../../config/schema/rule-schema.js';
import { validate } from '../../config/validation.js';
import type { RouterClient } from '../hosts/router/client.js';
import type { RouterSample, RuleSummary, RulePlace } from '../hosts/router/protocol.js';

const FIRST_INTERVAL_MS = 100;
/** At this many, every second sample is dropped, and the interval doubles. */
const MAX_SAMPLES = 2000;
/** All IP packets that go one way are one flow. */
const RULES = [{ match: { proto: '0-255' }, measure: {} }];

export const ruleGoing = (way: Direction): RulePlace => ({ way, index: 0 });

export interface ShellRecording {
  /** The first and the last have histograms. */
  readonly samples: readonly RouterSample[];
  readonly delays: Readonly<Record<Direction, RuleSummary>>;
}

export function withMeasuringRules(loaded: LoadedConfig): LoadedConfig {
  const { config, content } = loaded;
  if (DIRECTIONS.some((way) => config[way].rules.length > 0)) {
    throw new InputError(
      '--out measures with path rules of its own, so the config can have none; remove them, or --out',
    );
  }
  const rules = validate(pathRulesSchema, RULES) ?? [];
  return {
    ...loaded,
    config: { ...config, ...byDirection((way) => ({ ...config[way], rules })) },
    content: { ...content, 'path-rules': byDirection(() => RULES) },
  };
}

/** Samples the router while `work` runs. That must end if the router does. */
export async function recordDuring<T>(
  router: RouterClient,
  work: () => Promise<T>,
): Promise<[T, ShellRecording]> {
  let samples = [await router.sample('all')];
  let [intervalMs, dueMs] = [FIRST_INTERVAL_MS, performance.now()];
  const working = work();
  const isOver = working.then(() => true);
  for (;;) {
    dueMs = Math.max(dueMs + intervalMs, performance.now() + intervalMs / 2);
    const pause = sleep(dueMs - performance.now(), false, { ref: false });
    if (await Promise.race([isOver, pause])) break;
    if (samples.push(await Promise.race([router.sample('brief'), router.failed])) < MAX_SAMPLES)
      continue;
    samples = samples.filter((_, at) => at % 2 === 0);
    intervalMs *= 2;
  }
  const last = await router.sample('all');
  // A rate over a very short time is noise.
  const isClear = ({ atNs }: RouterSample): boolean => last.atNs - atNs > (intervalMs / 5) * 1e6;
  const [forward, reverse] = await router.summariseRules(DIRECTIONS.map(ruleGoing));
  const kept = [samples[0], ...samples.slice(1).filter(isClear), last];
  return [await working, { samples: kept, delays: { forward, reverse } }];
}
