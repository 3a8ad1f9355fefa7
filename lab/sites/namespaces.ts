import { spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { InputError, quote } from '../../base/input-error.js';
import { RunError } from '../../base/run-error.js';
import type { Setup } from '../setup/setup.js';
import { IPERF_TOOL } from '../traffic/iperf/versions.js';
import { sourcesOf } from '../traffic/kinds.js';
import { PING_TOOL } from '../traffic/probe/probe.js';
import { describeMachine } from '../hosts/local-kernel.js';
import type { Site, Tool } from '../hosts/network.js';
import { adviseInstalling, isInstalled, requireTools, TOOL_PATH } from '../hosts/process.js';
import { createNamespaces } from '../hosts/namespaces/namespaces.js';
import { Sandbox } from '../hosts/namespaces/sandbox.js';

/** BusyBox's ping has no such flag, and fails. */
function versionOf({ name, versionFlag }: Tool): string {
  const options = { encoding: 'utf8', env: { PATH: TOOL_PATH } } as const;
  return spawnSync(name, [versionFlag], options).stdout.split('\n')[0];
}

function requirePrograms(setups: readonly Setup[], folder: string): void {
  for (const { group, needs } of setups.flatMap(sourcesOf)) {
    const name = needs.programs?.find((each) => !isInstalled(each.name, folder))?.name;
    if (name === undefined) continue;
    const [where, fix] = name.includes('/')
      ? [`cannot be run from ${folder}`, 'check its path, and make it executable']
      : ['is not on the PATH', `install it, or write ./${name} for one beside the scenario`];
    throw new InputError(`the flow ${group?.name} needs ${quote(name)}, which ${where}; ${fix}`);
  }
}

/** Private namespaces on this machine, made anew for each run. Programs run in `folder`. */
export const namespaceSite = (folder: string): Site => ({
  async inspect(setups) {
    requireTools('iperf3', 'ping');
    requirePrograms(setups, folder);
    await (await Sandbox.create()).close();
    const [iperf3, ping] = [IPERF_TOOL, PING_TOOL].map(versionOf);
    const refusal = PING_TOOL.refuse?.(ping, adviseInstalling('ping'));
    if (refusal !== undefined && setups.some(({ probe }) => probe)) {
      throw new RunError(`this machine: ${refusal}, or write "probe: false"`);
    }
    const environment = { ...describeMachine(), iperf3, ping };
    const cases = setups.map(({ groups }) => groups);
    const namesHosts = cases.flat().some(({ from, to }) => (from ?? to) !== undefined);
    const tooOld = IPERF_TOOL.refuse?.(iperf3, adviseInstalling('iperf3'));
    const warnings = [
      tooOld === undefined ? [] : `the lab is not tested with this machine's iperf3: ${tooOld}`,
      // The router needs a core too.
      IPERF_TOOL.warn?.(iperf3, cases, availableParallelism() - 1) ?? [],
      namesHosts
        ? 'without --testbed, one host on each side stands for all that the flows name'
        : [],
    ].flat();
    return { environment, errors: [], warnings };
  },
  open: (mtuBytes) => createNamespaces(mtuBytes, folder),
  close: () => Promise.resolve(),
});
