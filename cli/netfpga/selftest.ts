import { machine, release } from 'node:os';
import { RunError } from '../../base/run-error.js';
import { VERSION } from '../../base/version.js';
import { describeState, loadMap, lockBoard, openBoard } from '../../daemon/board/attached-board.js';
import { formatBoard, type BoardAddress } from '../../netfpga-driver/access/bus.js';
import type { Board } from '../../netfpga-driver/board.js';
import type { RegisterMap } from '../../netfpga-driver/register-map.js';
import { runCheck, type CheckResult } from '../../netfpga-driver/selftest/check.js';
import { runSelftest } from '../../netfpga-driver/selftest/selftest.js';
import { addressOf, identify, identityRows, queuesOf } from './board.js';
import type { BoardOptions, Identity } from './board.js';
import { formatTable, printJson } from '../parts/output.js';

interface Report {
  /** Left out if the board could not be opened. */
  identity?: Identity;
  /** The queues' settings before the test. */
  settings: { readonly queue: number; readonly spec: string }[];
  checks: CheckResult[];
}

/** Unlike `stopSignal`, it survives a second Ctrl-C and a closed terminal, so that the settings are restored. */
function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => controller.abort());
  return controller.signal;
}

async function examine(
  address: BoardAddress,
  map: RegisterMap,
  queues: readonly number[],
  signal: AbortSignal,
): Promise<Report> {
  const report: Report = { settings: [], checks: [] };
  let board: Board | undefined;
  const opened = await runCheck('bitfile', () => {
    const found = (board = openBoard(address, map, true));
    report.identity = identify(found);
    report.settings = queues.map((queue) => ({ queue, spec: describeState(found.state(queue)) }));
    return 'the board answers, and the map fits it';
  });
  try {
    const rest = board && opened.result === 'pass' ? await runSelftest(board, queues, signal) : [];
    return { ...report, checks: [opened, ...rest] };
  } finally {
    board?.bus.close();
  }
}

export async function selftest(options: BoardOptions): Promise<void> {
  const [address, queues, map] = [addressOf(options), queuesOf(options), loadMap(options.map)];
  const lock = await lockBoard(address);
  const signal = interruption();
  const report = await examine(address, map, queues, signal).finally(() => lock.close());
  const { identity, settings, checks } = report;
  const count = (wanted: CheckResult['result']): number =>
    checks.filter(({ result }) => result === wanted).length;
  const [passed, failed, skipped] = [count('pass'), count('fail'), count('skip')];
  const run = {
    version: VERSION,
    host: `Linux ${release()} on ${machine()}, Node ${process.versions.node}`,
    board: formatBoard(address),
  };

  if (options.json) {
    printJson({ ...run, ...report, passed, failed, skipped, interrupted: signal.aborted });
  } else {
    const heading = [
      ['aqmd', run.version],
      ['Host', run.host],
      ['Address', run.board],
      ...(identity ? identityRows(identity) : []),
      ...settings.map(({ queue, spec }) => [`Queue ${queue}`, spec]),
    ];
    const rows = checks.map(({ name, result, detail }) => [result, name, detail]);
    const total = `${passed} passed, ${failed} failed, ${skipped} skipped`;
    console.log([formatTable(heading), formatTable(rows), total].join('\n\n'));
  }
  if (failed > 0) throw new RunError(`${run.board} failed the self-test; the report says how`);
  if (signal.aborted) throw new RunError('the self-test was interrupted');
}
