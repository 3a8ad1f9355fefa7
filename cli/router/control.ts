import { resolve } from 'node:path';
import { Option, type Command } from 'commander';
import { at, InputError } from '../../base/input-error.js';
import type { FlagValues } from '../../config/flags.js';
import { isPluginPath } from '../../config/plugins/plugin-module.js';
import { readCommand } from '../../config/tc/command.js';
import { parseInteger } from '../../config/units.js';
import { connectTo } from '../../daemon/control/client.js';
import { SET_FLAGS } from '../../daemon/control/protocol.js';
import { findSocket, type FoundSocket } from '../../daemon/control/socket-path.js';
import type { Status } from '../../daemon/control/status.js';
import { addFlags, flagValues, type JsonOption } from '../parts/options.js';
import { plain, printJson, warn } from '../parts/output.js';
import { formatSettings, formatStatus } from './status-view.js';
import { parseInterval, runTop } from './top.js';

interface Options extends JsonOption {
  readonly control?: string;
  readonly count?: string;
  readonly interval?: string;
}

async function targetOf({ control }: Options, mayBeLab = true): Promise<FoundSocket> {
  return control === undefined ? findSocket(mayBeLab) : { socket: resolve(control) };
}

/** Gets the status, after setting any `flags`. It says which daemon answered, if that could be in doubt. */
async function requestStatus(options: Options, verb: string, flags?: FlagValues): Promise<Status> {
  const { socket, which } = await targetOf(options, flags === undefined);
  const { ask } = connectTo(socket);
  const status = await (flags ? ask('set', { flags }) : ask('status'));
  const ports = status.ports?.map(({ port }) => port).join(' and ');
  const identity = `process ${status.pid}${ports ? `, on ${ports}` : ''}`;
  if (which) console.error(plain(`aqmd: note: ${verb} ${which} (${identity})`));
  return status;
}

/** A name such as /dev/stdin or /dev/fd/63 means something else to the daemon. */
function requirePlainFile(path: string): string {
  if (path !== '-' && !/^\/(dev\/(stdin|fd\/)|proc\/self\/)/.test(path)) return resolve(path);
  throw new InputError('the router cannot read your pipe; save the trace in a file, and name that');
}

/** Makes a path in a flag absolute, since the daemon has another working folder. */
function withFullPath(name: string, value = ''): string {
  if (name.endsWith('trace')) return at(`--${name}`, () => requirePlainFile(value));
  if (!name.endsWith('queue')) return value;
  const { name: queue } = at(`--${name}`, () => readCommand(value.trim().split(/\s+/)));
  return value.replace(/\S+/g, (word) =>
    word === queue && isPluginPath(word) ? resolve(word) : word,
  );
}

export function addControl(program: Command): void {
  const add = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .addOption(
        new Option('--control <path>', "the daemon's socket (default: found by itself)").env(
          'AQMD_CONTROL',
        ),
      );

  add('status', "print a running daemon's settings and counts")
    .option('--json', 'print JSON')
    .action(async (options: Options) => {
      const status = await requestStatus(options, 'showing');
      if (options.json) printJson(status);
      else console.log(formatStatus(status));
    });

  add('top', 'watch a running daemon or lab')
    .option('--interval <time>', 'time between screens, from 100ms to 60s (default: 1s)')
    .option('--count <n>', 'stop after this many screens')
    .action(async (options: Options) => {
      const { count, interval = '1s' } = options;
      const intervalMs = at('--interval', () => parseInterval(interval));
      const screens = count === undefined ? Infinity : at('--count', () => parseInteger(count, 1));
      const { socket, which } = await targetOf(options);
      await runTop(socket, { screens, intervalMs, title: which && `Showing ${which}` });
    });

  const set = addFlags(
    add('set', "change a running daemon's link; what you do not name stays as it is"),
    SET_FLAGS.map((flag) => ({ ...flag, help: flag.help.replace(/ \(default: .*\)$/, '') })),
  );
  set.option('--json', 'print the new settings as JSON').action(async (options: Options) => {
    const given = Object.entries(flagValues(set)).filter(([name]) => name !== 'control');
    if (given.every(([name]) => name === 'hop'))
      throw new InputError('nothing to set; give a flag such as --rate 10mbit');
    const flags = Object.fromEntries(
      given.map(([name, value]) => [name, withFullPath(name, value)]),
    );
    const { settings, warnings = [] } = await requestStatus(options, 'changed', flags);
    if (options.json) printJson(settings);
    else console.log(formatSettings(settings));
    warn(warnings);
  });
}
