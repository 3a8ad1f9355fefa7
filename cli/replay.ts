import { isatty } from 'node:tty';
import type { Command } from 'commander';
import { at, InputError } from '../base/input-error.js';
import { inputPath, STANDARD_INPUT_PATH } from '../config/files/input.js';
import { LINK_FLAGS, SEED_FLAG } from '../config/flags.js';
import { findReplayWarnings } from '../config/path-warnings.js';
import { parseChoice } from '../config/validation.js';
import { parseInteger } from '../config/units.js';
import { MAX_IP_BYTES } from '../frames/protocols.js';
import type { CaptureChoices } from '../replay/capture/selection.js';
import type { ReplayOutput } from '../replay/replay.js';
import { addConfigFlags, configOf, flagValues, type JsonOption } from './parts/options.js';
import { plain, printJson, warn, write } from './parts/output.js';

interface ReplayOptions extends JsonOption {
  readonly direction?: string;
  readonly mtu?: string;
  readonly reasons?: boolean;
}

const DIRECTIONS = ['forward', 'reverse', 'both', 'all'] as const;
/** Every IPv4 host must accept a packet of this size. */
const LEAST_MTU = 576;
const isStandardInput = (path = ''): boolean => inputPath(path) === STANDARD_INPUT_PATH;

export function addReplay(program: Command): void {
  const command = program
    .command('replay')
    .description("run a file's packets through the forward link, in virtual time")
    .argument('<file>', 'a capture, or CSV with the header time,bytes,flow; - is standard input');
  addConfigFlags(command, [...LINK_FLAGS, SEED_FLAG]);
  command
    .option(
      '--direction <which>',
      'of a capture: forward (the default; it has more bytes), reverse, both, or all records',
    )
    .option('--mtu <bytes>', "split a capture's super-frames into packets that fit this MTU")
    .option('--reasons', 'add a column with the reason for each drop')
    .option('--json', 'print a summary instead of one row per packet');
  command.action(async (file: string, options: ReplayOptions) => {
    if (isStandardInput(file)) claimStandardInput(command, file);
    const choices = choicesOf(options);
    const output = outputOf(options);
    const config = configOf(command);
    warn([...findUnusedFlags(command), ...findReplayWarnings(config.forward)]);
    const { Replay } = await import('../replay/replay.js');
    const replay = new Replay(config.forward, config.seed, output);
    const input = replay.openInput(inputPath(file));
    await input.arrived();
    for (const rows of replay.run(input, choices)) {
      // Notes are printed as they arise, since a stream may never end.
      for (const note of replay.notes.splice(0)) {
        console.error(plain(`aqmd: note: ${input.name}: ${note}`));
      }
      await write(rows);
      await input.arrived();
    }
    if (options.json) printJson(replay.summary());
  });
}

function findUnusedFlags(command: Command): string[] {
  return Object.keys(flagValues(command))
    .filter((name) => name.startsWith('reverse-'))
    .map(
      (name) =>
        `--${name} has no effect, since a replay has only the forward link; write --${name.replace('reverse-', '')}`,
    );
}

function outputOf({ json, reasons }: ReplayOptions): ReplayOutput {
  if (!json) return reasons ? 'rows with reasons' : 'rows';
  if (!reasons) return 'summary';
  throw new InputError(
    '--reasons adds a column to the rows, which --json does not print; leave one out, or read the summary\'s "drops"',
  );
}

function choicesOf({ direction, mtu }: ReplayOptions): CaptureChoices {
  return {
    direction:
      direction === undefined
        ? undefined
        : at('--direction', () => parseChoice('direction', direction, DIRECTIONS)),
    mtu:
      mtu === undefined ? undefined : at('--mtu', () => parseInteger(mtu, LEAST_MTU, MAX_IP_BYTES)),
  };
}

function claimStandardInput(command: Command, file: string): void {
  const values = flagValues(command);
  const rival = ['trace', 'reverse-trace', 'config'].find((name) => isStandardInput(values[name]));
  if (rival !== undefined) {
    throw new InputError(
      `--${rival} and the packets cannot both come from standard input; give one as a file`,
    );
  }
  if (file !== '-') return;
  if (isatty(0)) {
    throw new InputError('standard input is a terminal; pipe the packets in, or name a file');
  }
  // Ctrl-C reaches tcpdump too, which then ends the stream.
  process.once('SIGINT', () => {
    console.error('aqmd: note: waiting for the input to end; press Ctrl-C again to stop at once');
  });
}
