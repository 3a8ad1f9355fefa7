import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeReport } from '../../lab/report/report.js';
import { readResults } from '../../lab/results/folder.js';
import { formatCsv, seriesPath } from '../../lab/results/series.js';
import { ROOT, scratchFolder } from './cli.js';
import { plotsOf } from './plots.js';

export const HOSTILE = `=</text></svg><img src=x onerror="alert(1)">&{b}'`;
const STORED = readResults(join(ROOT, 'test/data/release-1/finished'));
const [MODEL] = STORED.runs;

export const times = <T>(length: number, make: (at: number) => T) =>
  Array.from({ length }, (_, at) => make(at));

/**
 * The report of a made-up folder. Each flow of variant v (from 1) carries about v Mbit/s, and 1 ms
 * of queue delay. `change` may alter each run and its series.
 */
export function madeUp(options: any = {}) {
  const { variants = ['A', 'B'], rates = [], flows = 2, seconds = 10, repeats = 1 } = options;
  const folder = scratchFolder();
  mkdirSync(join(folder, 'series'));
  const points = rates.length > 0 ? rates.map((rate: string) => ({ 'forward.rate': rate })) : [{}];
  const settings = {
    warmup: '2s',
    duration: `${seconds}s`,
    forward: { queue: 'red limit 1000p min 5p max 15p' },
    ...options.settings,
  };
  const cases = points.flatMap((point: object) =>
    variants.map((variant: string) => ({ variant, point, settings })),
  );
  let state = 1;
  const noise = () => (options.isNoisy ? (state = (state * 48271) % 2147483647) / 2147483647 : 1);
  const runs = times(cases.length * repeats, (at) => {
    const [index, repeat] = [at % cases.length, Math.floor(at / cases.length) + 1];
    const size = (index % variants.length) + 1;
    const ticks = times(10 * seconds, (tick) => (tick + 1) / 10);
    const ofFlows = (row: () => object) =>
      ticks.flatMap((time) => times(flows, (flow) => ({ time, flow: flow + 1, ...row() })));
    const run = structuredClone({
      ...MODEL,
      ...{ number: at + 1, case: index, repeat, windowSeconds: [2, seconds], seriesBytes: {} },
      flows: times(flows, (flow) => ({ ...MODEL.flows[0], name: `bulk ${flow + 1}` })),
    });
    const series = {
      link: ticks.map((time) => ({
        time,
        direction: 'forward',
        queue_packets: Math.ceil(12 * noise()),
        mean_queue_delay_seconds: 0.001 * noise(),
      })),
      flows: ofFlows(() => ({
        throughput_bps: size * 1e6 * noise(),
        mean_queue_delay_seconds: 0.001 * noise(),
      })),
      tcp: ofFlows(() => ({ window_bytes: 3e4 * noise() })),
      probe: ticks.map((time) => ({ time, rtt_seconds: 0.02 * noise() })),
    };
    options.change?.(run, series);
    for (const [kind, rows] of Object.entries(series)) {
      writeFileSync(seriesPath(folder, run.number, kind as any), formatCsv(rows));
    }
    return run;
  });
  const path = writeReport(folder, {
    ...STORED,
    paper: undefined,
    repeats,
    cases,
    runs,
    ...options.results,
  } as any);
  const text = readFileSync(path, 'utf8');
  return { path, text, ...plotsOf(text) };
}
