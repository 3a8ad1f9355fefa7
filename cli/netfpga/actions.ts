import { InputError } from '../../base/input-error.js';
import { RunError } from '../../base/run-error.js';
import type { FlagValues } from '../../config/flags.js';
import { loadConfig } from '../../config/load-config.js';
import { pathOf } from '../../config/schema/path-schema.js';
import { parseRedSpec } from '../../config/schema/netfpga-schema.js';
import { parseInteger } from '../../config/units.js';
import {
  applyAll,
  describeState,
  loadMap,
  naming,
  openBoard,
} from '../../daemon/board/attached-board.js';
import { createLog } from '../../daemon/log/log.js';
import { fromRegisters } from '../../disciplines/red/netfpga-red.js';
import type { BoardAddress } from '../../netfpga-driver/access/bus.js';
import { findBoards, openBus } from '../../netfpga-driver/access/discovery.js';
import { hex } from '../../netfpga-driver/board-error.js';
import type { Board, QueueState } from '../../netfpga-driver/board.js';
import { isFailure } from '../../netfpga-driver/checked-access.js';
import { readBoard } from '../../netfpga-driver/counters.js';
import { NO_LIMIT } from '../../netfpga-driver/queue-memory.js';
import { findReachWarning, refuseUnreachable } from '../../netfpga-driver/reach.js';
import { addressOf, identify, identityRows, queuesOf, type BoardOptions } from './board.js';
import { formatTable, printJson, printParts, warn } from '../parts/output.js';
import { stopSignal } from '../parts/stop-signal.js';

export { selftest } from './selftest.js';

async function withBoard(
  options: BoardOptions,
  isWritable: boolean,
  action: (board: Board, queues: number[], address: BoardAddress) => Promise<void> | void,
): Promise<void> {
  const [address, queues, map] = [addressOf(options), queuesOf(options), loadMap(options.map)];
  let board: Board | undefined;
  try {
    board = openBoard(address, map, isWritable);
    await action(board, queues, address);
  } catch (error) {
    throw naming(address, error);
  } finally {
    board?.bus.close();
  }
}

function formatCounters(title: string, rows: readonly Readonly<Record<string, number>>[]): string {
  if (rows.length === 0) return '';
  const words = (key: string): string =>
    key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  const header = Object.keys(rows[0]).map(words);
  const cells = rows.map((row) => Object.values(row).map((value) => `${Number(value.toFixed(2))}`));
  return `${title}\n${formatTable([header, ...cells], 0)}`;
}

function listBoards({ json }: BoardOptions): void {
  const found = findBoards();
  if (json) return printJson(found);
  if (found.length === 0)
    return console.log('No NetFPGA board found. "aqmd netfpga mock FILE" makes one to try.');
  const rows = found.map((each) => [
    each.board,
    each.generation,
    each.interfaces.join(' '),
    each.support,
  ]);
  console.log(formatTable([['BOARD', 'KIND', 'INTERFACES', 'SUPPORTED'], ...rows]));
}

export async function info(options: BoardOptions): Promise<void> {
  if (options.board === undefined) return listBoards(options);
  await withBoard(options, false, (board) => {
    if (options.json) printJson(identify(board));
    else console.log(formatTable(identityRows(identify(board))));
  });
}

export function counters(options: BoardOptions): Promise<void> {
  return withBoard(options, false, (board, wanted) => {
    const { counters: all, queuePackets, averagePackets } = readBoard(board);
    const queues = wanted.map((queue) => ({
      queue,
      ...all.queues[queue],
      queuePackets: queuePackets[queue],
    }));
    const red = board.red
      ? wanted.map((queue) => ({ queue, ...all.red[queue], averagePackets: averagePackets[queue] }))
      : [];
    const macs = all.macs.map((counts, mac) => ({ mac, ...counts }));
    if (options.json) return printJson({ queues, red, macs });
    // A queue's own register counts only the packets that passed the RED block and found it full.
    const withAllDrops = queues.map((own, row) => {
      const { earlyDrops = 0, forcedDrops = 0, limitDrops = 0 } = red.at(row) ?? {};
      return { ...own, droppedPackets: own.droppedPackets + earlyDrops + forcedDrops + limitDrops };
    });
    const dropsByCause = red.map(({ averagePackets, ...counts }, row) => ({
      ...counts,
      fullDrops: queues[row].droppedPackets,
      averagePackets,
    }));
    printParts([
      formatCounters('Output queues, with drops of every cause', withAllDrops),
      formatCounters('The RED block in front of them, with the drops by cause', dropsByCause),
      formatCounters('MACs', macs),
    ]);
  });
}

function stateAsJson(queue: number, state: QueueState): object {
  const values = state.red && fromRegisters(state.red);
  const thresholds = values && {
    min: values.min.amount,
    max: values.max.amount,
    maxP: values['max-p'],
    weight: values.weight,
  };
  return {
    queue,
    on: state.red?.isOn ?? false,
    limit: state.limit,
    ...thresholds,
    spec: describeState(state),
    capacity: state.capacity,
  };
}

/** A state's parameters by name, as a spec writes them. A flag that is set is `on`. */
function parametersOf(state: QueueState): Map<string, string> {
  const matches = describeState(state).matchAll(/([a-z-]+)(?: (\d\S*))?/g);
  return new Map([...matches].map(([, name, value = 'on']) => [name, value]));
}

/** A spec with any threshold sets every parameter, whereas `aqmd set` keeps those it does not name. */
function findResets(spec: string, before: QueueState, after: QueueState): string[] {
  const named = spec
    .toLowerCase()
    .replaceAll('_', '-')
    .replace(/\bno-?/g, '')
    .split(/\s+/);
  const now = parametersOf(after);
  return [...parametersOf(before)].flatMap(([name, was]) => {
    const wasSet = name !== 'off' && !(name === 'limit' && before.limit === NO_LIMIT);
    const is = now.get(name) ?? 'off';
    return wasSet && is !== was && !named.includes(name) ? `${name} from ${was} to ${is}` : [];
  });
}

export function red(words: readonly string[], options: BoardOptions): Promise<void> {
  const spec = words.join(' ');
  const change = words.length === 0 ? undefined : parseRedSpec(spec);
  return withBoard(options, change !== undefined, async (board, wanted, address) => {
    const [first] = wanted;
    if (change) {
      const before = board.state(first);
      refuseUnreachable(first, change, before);
      await applyAll(board, address, { [first]: change });
      const resets = findResets(spec, before, board.state(first)).join(', ');
      if (resets !== '')
        warn([`queue ${first}: this also reset ${resets}; to keep a value, name it in the spec`]);
    }
    const states = (change ? [first] : wanted).map((queue) => [queue, board.state(queue)] as const);
    if (board.red === undefined)
      console.error('aqmd: note: no RED block here, only the tail-drop limit');
    warn(states.flatMap(([queue, state]) => findReachWarning(queue, state) ?? []));
    if (options.json) return printJson(states.map(([queue, state]) => stateAsJson(queue, state)));
    console.log(
      formatTable(states.map(([queue, state]) => [`queue ${queue}`, describeState(state)])),
    );
  });
}

export function read(written: string, options: BoardOptions): void {
  const register = parseInteger(written, 0, 2 ** 32 - 4);
  if (register % 4 !== 0)
    throw new InputError(`${written} is no register's address; use a multiple of 4`);
  const address = addressOf(options);
  try {
    const value = openBus(address, false).bus.read(register);
    console.log(options.json ? JSON.stringify({ address: register, value }) : hex(value));
    if (isFailure(value))
      throw new RunError('that is also what a failed read gives; check the address');
  } catch (error) {
    throw naming(address, error);
  }
}

export async function mock(file: string, flags: FlagValues, isStock: boolean): Promise<void> {
  const signal = stopSignal();
  const { config } = loadConfig(undefined, flags);
  const { serveMock } = await import('../../daemon/board/mock.js');
  const reverse = pathOf({ ...config.reverse.links[0], rateBps: config.forward.links[0].rateBps });
  await serveMock(file, { ...config, reverse }, isStock, createLog(), signal).catch(
    (error: unknown) => {
      throw naming({ kind: 'file', name: file }, error);
    },
  );
}
