import { execFileSync } from 'node:child_process';
import { availableParallelism, cpus, release } from 'node:os';
import { IPERF_TOOL } from '../traffic/iperf/versions.js';
import type { Site } from '../hosts/network.js';
import { requireTools, TOOL_PATH } from '../hosts/process.js';
import { createNamespaces } from '../hosts/namespaces/namespaces.js';
import { Sandbox } from '../hosts/namespaces/sandbox.js';

function toolVersion(tool: string, flag: string): string {
  const options = { encoding: 'utf8', env: { PATH: TOOL_PATH } } as const;
  return execFileSync(tool, [flag], options).split('\n')[0];
}

/** Private namespaces on this machine, made anew for each run. */
export const NAMESPACE_SITE: Site = {
  async inspect(setups) {
    requireTools('iperf3', 'ping');
    await (await Sandbox.create()).close();
    const iperf3 = toolVersion('iperf3', '--version');
    const environment = {
      kernel: release(),
      node: process.version,
      iperf3,
      ping: toolVersion('ping', '-V'),
      processor: `${cpus().length} × ${cpus().at(0)?.model}`,
    };
    const cases = setups.map(({ groups }) => groups);
    const namesHosts = cases.flat().some(({ from, to }) => (from ?? to) !== undefined);
    const warnings = [
      // The router needs a core too.
      IPERF_TOOL.warn?.(iperf3, cases, availableParallelism() - 1) ?? [],
      namesHosts
        ? 'without --testbed, one host on each side stands for all that the flows name'
        : [],
    ].flat();
    return { environment, problems: [], warnings };
  },
  open: createNamespaces,
  close: () => Promise.resolve(),
};
