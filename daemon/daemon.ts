import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { InputError } from '../base/input-error.js';
import { VERSION } from '../base/version.js';
import { formatListenAddress } from '../config/addresses.js';
import {
  changeConfig,
  describeChange,
  refuseChangesNeedingRestart,
} from '../config/change-config.js';
import { findLostLines, refuseHalfSaved } from '../config/files/half-saved.js';
import type { FlagValues } from '../config/flags.js';
import type { LoadedConfig } from '../config/load-config.js';
import { refuseEditedPlugins } from '../config/plugins/plugin.js';
import { describeConfig, type Config } from '../config/schema/config-schema.js';
import { describePaths, summarisePaths } from '../config/schema/path-schema.js';
import { summarisePorts } from '../config/schema/ports-schema.js';
import { History, type Batch } from '../plot/history.js';
import type { BoardMonitor } from './board/board-monitor.js';
import { BoardSampler } from './board/board-sampler.js';
import { boardStatus } from './board/board-status.js';
import { ControlServer } from './control/server.js';
import { routerStatus, type Status } from './control/status.js';
import { HttpServer } from './http/http-server.js';
import { checkPorts } from './ports/port-pair.js';
import { findSshWarnings } from './ports/own-ssh.js';
import { Router } from './router.js';

/** Everything that `aqmd run` runs: a router, a board, or both. */
export class Daemon {
  private router?: Router;
  private board?: BoardMonitor;
  private boardSampler?: BoardSampler;
  private readonly recent = new History();
  private http?: HttpServer;
  private control?: ControlServer;
  private loaded: LoadedConfig;
  private lastChange: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly load: () => LoadedConfig,
    private readonly log: Logger,
  ) {
    this.loaded = load();
  }

  /** Whatever can be refused is tried before any interface is touched. */
  static async start(load: () => LoadedConfig, log: Logger): Promise<Daemon> {
    const daemon = new Daemon(load, log);
    const { config } = daemon.loaded;
    const { ports, metrics, control, netfpga } = config;
    if (ports === undefined && (netfpga === undefined || config.capture)) {
      throw new InputError(
        'no ports are set; give --egress, or --left and --right, or "ports" in a file with -c',
      );
    }
    if (ports) checkPorts(ports);
    // This comes first, since the ssh connection may be cut once the ports are open.
    for (const warning of findSshWarnings(config)) log.warn(warning);
    try {
      if (metrics) daemon.http = await HttpServer.listen(metrics);
      if (control !== null) daemon.control = await ControlServer.listen(control);
      if (netfpga) {
        const { BoardMonitor } = await import('./board/board-monitor.js');
        daemon.board = await BoardMonitor.start(netfpga, log);
        daemon.boardSampler = new BoardSampler(daemon.board, daemon.recent);
      }
      if (ports) daemon.router = await Router.start(config, ports, log, { history: daemon.recent });
    } catch (error) {
      await daemon.stop();
      throw error;
    }
    // The last minute must be there when the page is first opened.
    if (daemon.http) daemon.startSampling();
    daemon.http?.serve(daemon);
    daemon.control?.serve({
      status: () => daemon.status(),
      history: (request) => daemon.history(request),
      set: ({ flags }) => daemon.set(flags).then(() => daemon.status()),
    });
    daemon.announce();
    return daemon;
  }

  /** Rejects if forwarding stops by itself. */
  get failed(): Promise<void> {
    return this.router?.ended ?? new Promise(() => undefined);
  }

  get isAlive(): boolean {
    return this.router?.isResponding ?? true;
  }

  /** prom-client is slow to load, so that waits for the first scrape. */
  async metrics(): Promise<string> {
    const { Scrape } = await import('./metrics/scrape.js');
    const { addRouterMetrics } = await import('./metrics/router-metrics.js');
    const { addBoardMetrics } = await import('./metrics/board-metrics.js');
    const scrape = new Scrape();
    if (this.router) addRouterMetrics(scrape, this.router);
    if (this.board) addBoardMetrics(scrape, this.board);
    return scrape.text();
  }

  history({ sinceMs }: { readonly sinceMs: number }): Batch {
    this.startSampling();
    return this.recent.since(sinceMs);
  }

  /** A board that is down does not keep a router from being ready. */
  problem(): string | undefined {
    return this.router ? this.router.problem() : this.board?.problem;
  }

  /** Reads the settings as at the start. If they are refused, it logs and returns the reason. */
  async reload(): Promise<string | undefined> {
    try {
      await this.change(() => {
        refuseEditedPlugins();
        const next = this.load();
        if (this.loaded.document && next.document) {
          refuseHalfSaved(this.loaded.document, next.document);
          const warning = findLostLines(this.loaded.document, next.document);
          if (warning !== undefined) this.log.warn(warning);
        }
        return { ...next, plugins: new Set([...this.loaded.plugins, ...next.plugins]) };
      });
      return undefined;
    } catch (error) {
      const { message } = error as Error;
      this.log.error(`not reloaded, and nothing has changed: ${message}`);
      return message;
    }
  }

  async stop(): Promise<void> {
    this.http?.close();
    this.control?.close();
    this.boardSampler?.stop();
    // A change of the board may be waiting for a data path that hangs.
    await Promise.all([this.board?.stop(), this.router?.stop()]);
  }

  private startSampling(): void {
    this.router?.sampler.start();
    this.boardSampler?.start();
  }

  private set(flags: FlagValues): Promise<void> {
    if (this.router) return this.change(() => changeConfig(this.loaded, flags));
    throw new InputError('this aqmd has no ports; change its board with "aqmd netfpga red"');
  }

  /** Changes are made one at a time, so that each starts from the result of the one before. */
  private change(prepare: () => LoadedConfig): Promise<void> {
    const done = this.lastChange.then(async () => {
      const next = prepare();
      refuseChangesNeedingRestart(this.loaded.config, next.config);
      for (const warning of findSshWarnings(next.config)) this.log.warn(warning);
      await this.apply(this.loaded.config, next.config);
      this.recent.addEvent(describeChange(this.loaded.config, next.config));
      this.loaded = next;
      this.logLinks();
      this.log.info({ settings: describeConfig(next.config) }, 'the new settings are in force');
    });
    this.lastChange = done.catch(() => undefined);
    return done;
  }

  private async apply(before: Config, config: Config): Promise<void> {
    const changesBoard = !isDeepStrictEqual(before.netfpga, config.netfpga);
    const changeLinks = async (): Promise<void> => this.router?.change(config);
    if (this.board && config.netfpga && changesBoard)
      await this.board.change(config.netfpga, changeLinks);
    else await changeLinks();
  }

  status(): Status {
    const { router, board } = this;
    const ofRouter = router && routerStatus(router);
    const { problem } = ofRouter ?? board ?? {};
    return {
      version: VERSION,
      pid: process.pid,
      uptimeSeconds: process.uptime(),
      ready: problem === undefined,
      problem,
      settings: describeConfig(this.loaded.config),
      ...ofRouter,
      warnings: [...(ofRouter?.warnings ?? []), ...(board?.warnings ?? [])],
      board: board && boardStatus(board),
    };
  }

  private logLinks(): void {
    if (this.router === undefined) return;
    for (const line of summarisePaths(describePaths(this.loaded.config))) this.log.info(line);
    for (const warning of this.router.warnings()) this.log.warn(warning);
  }

  private announce(): void {
    const { log, http, control } = this;
    const { config } = this.loaded;
    this.logLinks();
    const url = http && `http://${formatListenAddress(http.address)}/`;
    if (url) log.info(`metrics at ${url}metrics, and the live page at ${url}`);
    if (control) log.info(`control socket at ${control.path}`);
    const work = config.ports
      ? summarisePorts(config.ports)
      : `watching the board ${this.board?.name}`;
    log.info({ settings: describeConfig(config) }, work);
  }
}
