import type { Command } from 'commander';
import { PORT_FLAGS } from '../../config/flags.js';
import type * as actions from './actions.js';
import type { BoardOptions } from './board.js';
import { addFlags, flagValues } from '../parts/options.js';

const BOARD_HELP = 'pci:ADDRESS, ioctl:IFNAME or file:PATH';
const load = (): Promise<typeof actions> => import('./actions.js');

export function addNetfpga(program: Command): void {
  const netfpga = program.command('netfpga').description("drive a NetFPGA board's RED block");
  const onBoard = (name: string, description: string): Command =>
    netfpga
      .command(name)
      .description(description)
      .option('--board <board>', BOARD_HELP)
      .option('--map <file>', "the build's generated reg_defines file (.h, .py or .pm)")
      .option('--output-queue <n>', 'one output queue, 0 to 7; queue 2n feeds MAC n')
      .option('--json', 'print JSON');

  onBoard('info', 'identify a board, or list those found').action(async (options: BoardOptions) =>
    (await load()).info(options),
  );
  onBoard('counters', "print the board's packet and drop counters").action(
    async (options: BoardOptions) => (await load()).counters(options),
  );
  onBoard('red', "print RED's settings, or change those of one output queue (default: 0)")
    .argument('[spec...]', 'such as "min 6p max 12p max-p 0.02 limit 36p", "limit 50p" or "off"')
    .action(async (spec: string[], options: BoardOptions) => (await load()).red(spec, options));
  onBoard('selftest', 'check a board without cables, and print a report').action(
    async (options: BoardOptions) => (await load()).selftest(options),
  );
  netfpga
    .command('read')
    .description('print one register')
    .argument('<address>', 'in bytes, such as 0x400010')
    .requiredOption('--board <board>', BOARD_HELP)
    .option('--json', 'print JSON')
    .action(async (address: string, options: BoardOptions) =>
      (await load()).read(address, options),
    );

  const mock = netfpga
    .command('mock')
    .description("serve a board's registers in a file; with ports, forward traffic under them")
    .argument('<file>', 'where to keep the registers; other commands name it as file:PATH');
  addFlags(mock, PORT_FLAGS)
    .option('--rate <rate>', 'the rate of both ports', '1gbit')
    .option('--delay <time>', 'one-way delay in both directions')
    .option('--stock', 'leave out the RED block')
    .action(async (file: string, { stock = false }: { stock?: boolean }) =>
      (await load()).mock(file, flagValues(mock), stock),
    );
}
