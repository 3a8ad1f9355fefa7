import { closeSync, existsSync, ftruncateSync, openSync, realpathSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { InputError } from '../../base/input-error.js';
import { takeLock } from '../../base/lock.js';
import { compiledFile } from '../../base/version.js';
import { fileError } from '../../config/files/file-error.js';
import type { Config } from '../../config/schema/config-schema.js';
import { DIRECTIONS, type Direction } from '../../config/schema/link-schema.js';
import { byDirection, pathOf, type PathSettings } from '../../config/schema/path-schema.js';
import type { QueueSettings } from '../../disciplines/api/parameters.js';
import { groupSeries } from '../../link/counters/series.js';
import { BAR_BYTES, MappedBus } from '../../netfpga-driver/access/mapped-bus.js';
import { readDeviceId } from '../../netfpga-driver/device-id.js';
import { MOCK_NAME, MockBoard } from '../../netfpga-driver/mock-board.js';
import type { QueueTraffic } from '../../netfpga-driver/mock-queue.js';
import { summarisePorts } from '../../config/schema/ports-schema.js';
import { checkPorts } from '../ports/port-pair.js';
import { Router } from '../router.js';
import { lockName } from './attached-board.js';

const TICK_MS = 10;
const MOCK_QUEUE = compiledFile('netfpga-driver/mock-queue.js');
/** The right port is MAC 0 and the left is MAC 1. Output queue 2n feeds MAC n. */
const OUTGOING_MAC: Record<Direction, number> = { forward: 0, reverse: 1 };

function isOldMock(file: string): boolean {
  try {
    const bus = new MappedBus(file, false);
    try {
      return readDeviceId(bus).name === MOCK_NAME;
    } finally {
      bus.close();
    }
  } catch {
    return false;
  }
}

/** The file is sparse, so it takes a few pages on disk. */
function createRegisterFile(file: string): void {
  const existing = existsSync(file) ? statSync(file) : undefined;
  if (existing && (!existing.isFile() || existing.size > 0) && !isOldMock(file)) {
    throw new InputError(`${file} exists and is no mock board; choose another path`);
  }
  try {
    const fd = openSync(file, 'a');
    ftruncateSync(fd, BAR_BYTES);
    closeSync(fd);
  } catch (error) {
    throw fileError(file, error);
  }
}

function underRegisters(config: Config, board: MockBoard): Config {
  const path = (direction: Direction): PathSettings => {
    const [link] = config[direction].links;
    const setup = board.setup(2 * OUTGOING_MAC[direction]);
    // A plug-in's values reach it as they are, whatever their shape.
    const values = setup as unknown as QueueSettings['values'];
    const rateBps = setup.isSending ? link.rateBps : 0;
    return pathOf({ ...link, rateBps, queue: { discipline: MOCK_QUEUE, values } });
  };
  return { ...config, ...byDirection(path) };
}

function showTraffic(board: MockBoard, router: Router): void {
  const all = DIRECTIONS.map((direction) => router.path(direction).counts());
  DIRECTIONS.forEach((direction, index) => {
    const [own, opposite] = [all[index], all[1 - index]];
    const mac = OUTGOING_MAC[direction];
    board.showQueue(2 * mac, groupSeries(own.series).discipline as QueueTraffic);
    board.showMac(mac, {
      ...own,
      receivedPackets: opposite.arrivedPackets,
      receivedBytes: opposite.arrivedBytes,
    });
  });
}

/** Serves a board's registers in `file` until `signal` aborts. With ports, it forwards under them. */
export async function serveMock(
  file: string,
  config: Config,
  isStock: boolean,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  const { ports } = config;
  if (ports) checkPorts(ports);
  createRegisterFile(file);
  const lock = takeLock(
    lockName('mock', realpathSync(file)),
    `another mock is serving ${file}; stop it first`,
  );
  const bus = new MappedBus(file, true);
  const board = new MockBoard(bus, isStock);
  const startedMs = performance.now();
  const router = ports && (await Router.start(underRegisters(config, board), ports, log));
  let failure: Error | undefined;
  router?.ended.catch((error: Error) => (failure = error));
  log.info(`serving the board file:${file}${ports ? `, and ${summarisePorts(ports)}` : ''}`);
  try {
    while (!signal.aborted) {
      if (failure) throw failure;
      const acknowledge = board.takeRequests();
      const wanted = underRegisters(config, board);
      if (router && JSON.stringify(wanted) !== JSON.stringify(router.config))
        await router.change(wanted);
      acknowledge();
      if (router) showTraffic(board, router);
      board.showUptime(performance.now() - startedMs);
      await sleep(TICK_MS);
    }
  } finally {
    await router?.stop();
    bus.close();
    lock.close();
  }
}
