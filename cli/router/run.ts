import { once } from 'node:events';
import type { Command } from 'commander';
import type { Logger } from 'pino';
import { DAEMON_FLAGS, type FlagValues } from '../../config/flags.js';
import { loadConfig } from '../../config/load-config.js';
import type { Daemon } from '../../daemon/daemon.js';
import type { ServiceManager } from '../../daemon/service/manager.js';
import { TerminalWatch } from '../../daemon/service/terminal.js';
import { addConfigFlags, flagValues } from '../parts/options.js';
import { stopSignal } from '../parts/stop-signal.js';

async function start(flags: FlagValues): Promise<[Daemon, ServiceManager, Logger]> {
  const { Daemon } = await import('../../daemon/daemon.js');
  const { ServiceManager } = await import('../../daemon/service/manager.js');
  const log = (await import('../../daemon/log/log.js')).createLog();
  const daemon = await Daemon.start(() => loadConfig(flags.config, flags), log);
  return [daemon, new ServiceManager(log), log];
}

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description('shape what leaves an interface, or forward between two ports');
  addConfigFlags(command, DAEMON_FLAGS).action(async () => {
    const stopRequested = once(stopSignal(), 'abort');
    const terminal = new TerminalWatch();
    const starting = start(flagValues(command));
    process.on(
      'SIGHUP',
      () =>
        void starting.then(
          async ([daemon, manager, log]) => {
            if (!(await terminal.explainsHangup())) return manager.reloaded(await daemon.reload());
            log.info('the terminal has closed; the settings stay as they are');
          },
          () => undefined,
        ),
    );
    const [daemon, manager] = await starting;
    manager.ready(() => daemon.isAlive);
    try {
      await Promise.race([stopRequested, daemon.failed]);
    } finally {
      manager.stopping();
      await daemon.stop();
    }
  });
}
