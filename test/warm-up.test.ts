// Other tests shorten the JIT warm-up (see vitest.config.ts). These have the one that users get.
import { expect, test } from 'vitest';
import { ROOT, scratchFile } from './support/cli.js';
import * as rig from './support/rig.js';

/** Loaded into the daemon, it prints what each run of the warm-up did, and changes nothing. */
const WITNESS = `
  import { writeSync } from 'node:fs';
  import { isMainThread } from 'node:worker_threads';
  if (!isMainThread) {
    const { WarmUp } = await import('${ROOT}/dist/daemon/datapath/warm-up/warm-up.js');
    const { run } = WarmUp.prototype;
    let startMs;
    WarmUp.prototype.run = function (packets) {
      startMs ??= performance.now();
      const result = run.call(this, packets);
      const ms = Math.round(performance.now() - startMs);
      writeSync(2, 'warm-up: ' + JSON.stringify({ packets, ms, limitMs: this.plan.limitMs }) + '\\n');
      return result;
    };
  }`;

/** TCP payload in a 1514-byte frame, with timestamps. */
const EFFICIENCY = 1448 / 1514;

test.for([100e6, 1e9])(
  'after the default warm-up, TCP gets its ideal goodput of %d bit/s',
  async (rate) => {
    const bed = await rig.testbed();
    const witness = scratchFile('witness.mjs', WITNESS);
    const daemon = await rig.startTimedDaemon(
      bed.router,
      // The queue is deep enough that TCP never loses a packet, and so never leaves the link idle.
      [...rig.RAW_PORTS, '--rate', `${rate}`, '--queue', 'droptail limit 100000p'],
      ['env', '-u', 'AQMD_WARM_UP_MS', `NODE_OPTIONS=--import=${witness}`],
    );
    const runs = daemon.running.stderr.match(/(?<=^warm-up: ).*/gm) ?? [];
    const { packets, ms, limitMs } = JSON.parse(runs.at(-1) ?? '{}');
    expect(limitMs).toBe(1000);
    expect(packets).toBeGreaterThan(20_000);
    expect(ms, 'longer than the warm-up of the other tests').toBeGreaterThan(40);

    const result = await rig.iperf(bed, ['-t', '3', ...(rate < 1e9 ? ['-w', '128k'] : [])]);
    expect(Math.abs(rig.steadyGoodput(result) / (rate * EFFICIENCY) - 1)).toBeLessThan(0.02);
    const metric = await daemon.settledMetrics();
    expect(metric('aqmd_dropped_packets_total')).toBe(0);
    expect(metric('aqmd_port_lost_packets_total')).toBe(0);
  },
);
