import { resolve } from 'node:path';
import type { Command } from 'commander';
import { at, InputError } from '../../base/input-error.js';
import { parseBoard } from '../../config/schema/netfpga-schema.js';
import type { JsonOption } from '../parts/options.js';
import { formatTable, printJson } from '../parts/output.js';

interface InstallOptions extends JsonOption {
  readonly board?: string;
  readonly root?: string;
}

function parsePciAddress(text: string): string {
  const { kind, name } = parseBoard(text);
  if (kind === 'pci') return name;
  throw new InputError('only a pci: board has a drop-in; name this one in the config file instead');
}

export function addService(program: Command): void {
  const service = program.command('service').description('run aqmd under systemd');

  service
    .command('install')
    .description('put the systemd unit and a starter config in place')
    .argument('[name]', 'the instance, which reads /etc/aqmd/NAME.yaml', 'default')
    .option('--board <pci:address>', "give the instance a NetFPGA board's registers")
    .option('--root <dir>', 'write under this folder instead of /')
    .option('--json', 'print JSON')
    .action(async (name: string, { board, root = '/', json }: InstallOptions) => {
      const pci = board === undefined ? undefined : at('--board', () => parsePciAddress(board));
      const { installService } = await import('../../daemon/service/install.js');
      const files = installService(name, resolve(root), pci);
      if (json) return printJson(files);
      console.log(formatTable(files.map(({ outcome, path }) => [outcome, path])));
      console.error(
        `Edit the config, then run: systemctl daemon-reload && systemctl enable --now aqmd@${name}`,
      );
    });

  service.command('reload', { hidden: true }).action(async () => {
    await (await import('../../daemon/service/reload.js')).requestReload();
  });
}
