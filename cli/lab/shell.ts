import { at } from '../../base/input-error.js';
import { compiledFile } from '../../base/version.js';
import type { FlagValues } from '../../config/flags.js';
import { loadConfig } from '../../config/load-config.js';
import { findPathWarnings } from '../../config/path-warnings.js';
import { DIRECTIONS, type LinkSettings } from '../../config/schema/link-schema.js';
import { rangeOf, scheduledSteps } from '../../config/schema/link-steps.js';
import { describePaths, summarisePaths } from '../../config/schema/path-schema.js';
import type { PathStatus } from '../../daemon/control/status.js';
import { parseCongestionControl } from '../../lab/scenario/flow-schema.js';
import { requireCongestionControl } from '../../lab/hosts/local-kernel.js';
import type { ShellFacts } from '../../lab/shell/results.js';
import { runShell, type ShellOutcome } from '../../lab/shell/shell.js';
import { formatMilliseconds } from '../../plot/numbers.js';
import { plain } from '../parts/output.js';
import { withHttp, type ServeOptions } from './serve.js';

const AQMD = [process.execPath, compiledFile('cli/main.js')];

export interface ShellFlags extends ServeOptions {
  readonly server?: readonly string[];
  readonly out?: string;
  readonly cc: string;
}

/** Writes to standard error, since standard output belongs to the user's command. */
const say = (line: string): void => console.error(plain(`aqmd: ${line}`));

const isUnlimited = (link: LinkSettings): boolean =>
  rangeOf(scheduledSteps(link, 'rate')).lowest === Infinity;

function formatCounts(link: PathStatus): string {
  const reasons = Object.entries(link.drops).flatMap(([why, count]) =>
    count > 0 ? `${count} ${why}` : [],
  );
  const inside = link.queuePackets + link.inFlightPackets;
  const { mean, p99 } = link.queueDelaySeconds;
  const counts = [
    `${link.arrivedPackets} packets arrived`,
    `${link.sentPackets} sent${link.markedPackets > 0 ? ` (${link.markedPackets} marked)` : ''}`,
    `${link.droppedPackets} dropped${reasons.length > 0 ? ` (${reasons.join(', ')})` : ''}`,
    ...(inside > 0 ? [`${inside} still inside`] : []),
  ].join(', ');
  if (mean === null) return counts;
  return `${counts}; queue delay: mean ${formatMilliseconds(mean)} ms, 99th percentile ${formatMilliseconds(p99)} ms`;
}

function summarise({ status }: ShellOutcome, faults: readonly string[]): void {
  for (const direction of DIRECTIONS) {
    const link = status[direction];
    if (link) say(`${direction}: ${formatCounts(link)}`);
  }
  for (const fault of faults) say(`INVALID: ${fault}`);
  if (faults.length === 0) say('valid: the router kept time, and lost no packet by a fault');
}

/** Reserves the folder, and returns a function that fills it. Only --out loads the report's code, which is slow. */
async function prepareFolder(
  out: string,
  facts: ShellFacts,
): Promise<(outcome: ShellOutcome, faults: string[]) => void> {
  const { reserveFolder, saveRun } = await import('../../lab/shell/results.js');
  const { writeReport } = await import('../../lab/report/report.js');
  const folder = reserveFolder(out, facts);
  return ({ recording }, faults) => {
    if (recording) saveRun(folder, facts, recording, faults);
    folder.close();
    say(`report: ${writeReport(out, folder.results)}`);
  };
}

export async function openShell(
  command: readonly string[],
  options: ShellFlags,
  flags: FlagValues,
): Promise<void> {
  const { server: servers = [], out, cc } = options;
  const loaded = loadConfig(flags.config, { ...flags, metrics: undefined });
  const congestionControl = at('--cc', () => requireCongestionControl(parseCongestionControl(cc)));
  for (const line of summarisePaths(describePaths(loaded.config))) say(line);
  const { links, hasHops } = loaded.config.reverse;
  if (!hasHops && isUnlimited(links[0]) && links[0].rules.length === 0) {
    say('the reverse direction is unlimited, so downloads are too; --reverse-rate limits it');
  }
  for (const warning of findPathWarnings(loaded.config)) say(`warning: ${warning}`);
  if (command.length === 0) {
    say('the far host is $AQMD_PEER; "aqmd status", "set" and "top" work here; type exit to leave');
  }
  const words = command.length > 0 ? command : [process.env.SHELL ?? 'sh'];
  const facts = { config: loaded.config, command: words, servers, congestionControl };
  const keep = out === undefined ? undefined : await prepareFolder(out, facts);
  const outcome = await withHttp(options, (http) =>
    runShell(loaded, {
      http,
      command: words,
      serverLines: servers,
      isRecorded: keep !== undefined,
      congestionControl,
      aqmd: AQMD,
      onTcp: (sentence) => say(`${sentence}; --cc names the default`),
      onWarning: (message) => say(`warning: ${message}`),
    }),
  );
  const faults = outcome.faults.map(({ message }) => message);
  // An interactive shell's status is that of whatever was typed last.
  const hasFailed = command.length > 0 && outcome.exitStatus !== 0 && !outcome.isInterrupted;
  if (keep && hasFailed) faults.push(`the command ended with status ${outcome.exitStatus}`);
  summarise(outcome, faults);
  keep?.(outcome, faults);
  process.exitCode = outcome.exitStatus;
}
