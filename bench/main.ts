// npm run bench [NAME…]. Only figures from one run may be compared with each other.
import { cpus, release } from 'node:os';
import { lateness, rates, spacing } from './exactness.js';
import { flows } from './flows.js';
import { footprint } from './footprint.js';
import { jobs } from './jobs.js';
import { labSize } from './lab-size.js';
import { processor } from './processor.js';
import { replay } from './replay.js';
import { smallFrames } from './small-frames.js';
import { soak } from './soak.js';
import { disciplines, egress, noOffloads, throughput } from './throughput.js';
import { verdict } from './verdict.js';
import { viewers } from './viewers.js';

const BENCHMARKS: Record<string, () => Promise<void> | void> = {
  throughput,
  'no-offloads': noOffloads,
  egress,
  disciplines,
  'small-frames': smallFrames,
  rates,
  lateness,
  spacing,
  viewers,
  replay,
  flows,
  footprint,
  processor,
  jobs,
  'lab-size': labSize,
  verdict,
  soak,
};

// These take long, so they run only by name.
const usual = Object.keys(BENCHMARKS).filter(
  (name) => !['lab-size', 'verdict', 'soak'].includes(name),
);
const wanted = process.argv.length > 2 ? process.argv.slice(2) : usual;
const unknown = wanted.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown !== undefined) {
  console.error(`no benchmark is named ${unknown}; use ${Object.keys(BENCHMARKS).join(', ')}`);
  process.exit(2);
}
console.log(`${cpus().length} × ${cpus()[0].model}, Linux ${release()}, Node ${process.version}`);
for (const name of wanted) {
  console.log(`\n## ${name}\n`);
  await BENCHMARKS[name]();
}
