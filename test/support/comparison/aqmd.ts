// Gives `aqmd replay` the arrivals that Linux's qdisc saw.
import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { AQMD, scratchFile } from '../cli.js';
import { FLOWS, portOf, RATE_BPS, type Arrival, type Fate } from './traffic.js';

function row({ seconds, flow }: Arrival) {
  const { name, bytes, from, to, dscp } = FLOWS[flow];
  const ends = [`10.0.0.${from}`, `10.0.0.${to}`, 'udp', portOf(flow), portOf(flow)];
  return [seconds.toFixed(9), bytes, name, dscp, ...ends].join();
}

export function throughAqmd(line: string, arrivals: readonly Arrival[], seed: number): Fate[] {
  const header = 'time,bytes,flow,dscp,src,dst,proto,sport,dport';
  const file = scratchFile('arrivals.csv', [header, ...arrivals.map(row)].join('\n'));
  const queue = `tc qdisc add dev wire root ${line}`;
  const [node, ...main] = AQMD;
  const flags = ['--rate', `${RATE_BPS}`, '--queue', queue, '--seed', `${seed}`];
  const output = execFileSync(node, [...main, 'replay', file, ...flags], {
    encoding: 'utf8',
    maxBuffer: 1 << 26,
    stdio: 'pipe',
  });
  const rows = output.trim().split('\n').slice(1);
  expect(rows).toHaveLength(arrivals.length);
  return arrivals.map(({ seconds, flow }, index) => {
    const [, , , outcome, delay] = rows[index].split(',');
    return { seconds, flow, delaySeconds: outcome === 'dropped' ? undefined : Number(delay) };
  });
}
