// The shipped examples, under the real GNU parallel and the real Slurm.
import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { aqmd, ROOT, scratchFolder } from '../support/cli.js';
import { readResults } from '../support/lab.js';
import { sshTestbed } from '../support/ssh-testbed.js';

const example = (name: string) => join(ROOT, 'config/examples', name);
const SCENARIO = JSON.stringify({
  duration: '1s',
  forward: { trace: './steady.trace' },
  flows: [{ proto: 'udp', rate: '1mbit' }],
  variants: [{ name: 'tail' }, { name: 'codel', 'forward.queue': 'codel' }],
});

function workFolder() {
  const folder = scratchFolder();
  fs.writeFileSync(join(folder, 'my sweep.json'), SCENARIO);
  fs.writeFileSync(join(folder, 'steady.trace'), '1\n');
  return folder;
}

function expectWhole(folder: string) {
  const results = readResults(folder);
  expect(results).toMatchObject({ complete: true, parts: [{ runs: [1] }, { runs: [2] }] });
  for (const run of results.runs) expect(run.forward.goodputBps).toBeGreaterThan(0.5e6);
  expect(fs.readdirSync(join(folder, 'series'))).toContain('0002-link.csv');
  return results;
}

test('the example for GNU parallel runs shards over ssh, and then only the one that failed', async () => {
  const bed = await sshTestbed();
  // rsync needs a login that prints nothing.
  bed.write('.bashrc', '');
  const cwd = workFolder();
  const env = { ...process.env, HOME: cwd, PATH: `${bed.folder}:${process.env.PATH}` };
  const options = ['--ssh', `ssh -F ${bed.folder}/ssh_config`, '--sshlogin', '1/s1,1/r1'];
  const args = ['my sweep.json', '2', 'out', ...options, '--transferfile', 'steady.trace'];
  const sweep = () =>
    spawnSync('bash', [example('sweep-parallel.sh'), ...args], { cwd, env, encoding: 'utf8' });

  bed.r1.sh('mount --bind /dev/null /usr/bin/iperf3');
  expect(sweep()).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no folder for shard [12] of 2/),
  });
  const [done] = fs.readdirSync(join(cwd, 'out.parts')).filter((name) => name.startsWith('shard'));
  const [kept] = readResults(join(cwd, 'out.parts', done)).runs;

  bed.r1.sh('umount /usr/bin/iperf3');
  const { stdout, stderr } = sweep();
  expect(stdout, stderr).toMatch(/Report: out\/report.html/);
  const { runs, cases } = expectWhole(join(cwd, 'out'));
  expect(runs).toContainEqual(kept);
  // The copy that was sent over is gone again, and the results keep their own.
  const left = fs.readdirSync(bed.folder, { recursive: true }) as string[];
  expect(left.filter((name) => /(?<!scenario)\/steady\.trace$/.test(name))).toEqual([]);
  const { file } = cases[0].settings.forward.trace;
  expect(fs.readFileSync(join(cwd, 'out/scenario', file), 'utf8')).toBe('1\n');
});

test('the example for Slurm runs as a job array', async () => {
  // The daemons live in this machine's own network, processes and /run, and end with it.
  const { s1: node, folder, write } = await sshTestbed();
  const cwd = workFolder();
  const name = hostname().split('.')[0];
  fs.writeFileSync(join(folder, 'munge.key'), randomBytes(128), { mode: 0o600 });
  write('cgroup.conf', 'CgroupPlugin=cgroup/v1\n');
  write(
    'slurm.conf',
    `ClusterName=test
SlurmctldHost=${name}(10.1.0.1)
SlurmUser=root
StateSaveLocation=/run/slurm/state
SlurmdSpoolDir=/run/slurm/spool
SlurmctldLogFile=/run/slurm/controller.log
SlurmdLogFile=/run/slurm/node.log
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SchedulerParameters=sched_interval=1,batch_sched_delay=0,bf_interval=1
SlurmdParameters=config_overrides
NodeName=node NodeAddr=10.1.0.1 NodeHostname=${name} CPUs=2
PartitionName=all Nodes=node Default=YES
`,
  );
  const onNode = (...command: string[]) =>
    execFileSync(node.prefix[0], [...node.prefix.slice(1), 'env', '-C', cwd, ...command], {
      encoding: 'utf8',
      timeout: 60_000,
      env: { PATH: `${folder}:/usr/sbin:/usr/bin:/sbin:/bin`, SLURM_CONF: `${folder}/slurm.conf` },
    });
  node.sh('mkdir -p /run/munge /run/slurm/state /run/slurm/spool');
  const files = ['log-file', 'seed-file'].map((file) => `--${file}=/run/munge/${file}`);
  onNode('munged', '--force', `--key-file=${folder}/munge.key`, ...files);
  onNode('slurmctld');
  onNode('slurmd', '-N', 'node');
  const until = (check: () => unknown, timeout: number) =>
    vi.waitFor(check, { timeout, interval: 500 });
  const logs = () => node.sh(`tail -n 15 /run/slurm/*.log ${cwd}/*.log 2>&1 || :`);
  await until(() => expect(onNode('sinfo', '-h', '-o', '%t'), logs()).toBe('idle\n'), 15_000);

  onNode(
    'sbatch',
    '--array=1-2',
    example('sweep-slurm.sh'),
    'my sweep.json',
    '2',
    'parts',
    '--retries',
    '0',
  );
  await until(() => expect(onNode('squeue', '-h'), logs()).toBe(''), 60_000);
  const parts = [1, 2].map((shard) => join(cwd, `parts/shard-${shard}`));
  const { stdout, stderr } = aqmd('lab', 'merge', ...parts, '--out', join(cwd, 'out'));
  expect(stdout, stderr + logs()).toMatch(/Report: /);
  expectWhole(join(cwd, 'out'));
});
