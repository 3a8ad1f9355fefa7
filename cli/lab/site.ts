import { RunError } from '../../base/run-error.js';
import { namespaceSite } from '../../lab/sites/namespaces.js';
import type { Inspection, Site } from '../../lab/hosts/network.js';
import { testbedSite } from '../../lab/sites/testbed.js';
import { describeBarePath } from '../../lab/results/warnings.js';
import type { Scenario } from '../../lab/scenario/scenario.js';
import { plain } from '../parts/output.js';

export interface SiteOption {
  readonly testbed?: string;
}

/** Runs `action` with the testbed, or else with this machine's namespaces. */
export async function withSite<T>(
  { testbed }: SiteOption,
  { folder }: Scenario,
  action: (site: Site) => Promise<T>,
): Promise<T> {
  const site = testbed === undefined ? namespaceSite(folder) : testbedSite(testbed);
  try {
    return await action(site);
  } finally {
    await site.close();
  }
}

/** Says what the site's inspection found, and throws if the scenario cannot run there. */
export async function inspectSite(site: Site, { cases }: Scenario): Promise<Inspection> {
  const found = await site.inspect(
    cases.map(({ setup }) => setup),
    (step) => console.error(plain(`Checking the testbed: ${step}`)),
  );
  for (const path of found.barePaths ?? [])
    console.error(`The bare path, ${describeBarePath(path)}`);
  for (const warning of found.warnings) console.error(plain(`Warning: ${warning}`));
  if (found.errors.length === 0) return found;
  const list = found.errors.map((error) => `\n  - ${plain(error)}`).join('');
  throw new RunError(`the testbed is not ready for this scenario:${list}`);
}
