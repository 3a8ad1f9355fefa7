// What follows each command's flags in its help. The man page and docs/reference/ show it too.
import { join } from 'node:path';
import type { Command } from 'commander';
import { PACKAGE_ROOT } from '../base/version.js';

/** By command: its page in docs/, and then its examples. */
const GUIDES: Readonly<Record<string, readonly [page: string, ...examples: string[]]>> = {
  aqmd: ['tutorial', 'aqmd demo --watch', 'aqmd check --rate 10mbit --queue red'],
  'aqmd run': [
    'router',
    'sudo aqmd run --egress eth1 --rate 10mbit --queue "red limit 60p"',
    'sudo aqmd run --left eth1 --right eth2 --rate 100mbit --delay 10ms',
    'sudo aqmd run -c link.yaml',
  ],
  'aqmd status': ['router', 'sudo aqmd status', 'sudo aqmd status --json'],
  'aqmd top': ['watching', 'sudo aqmd top --interval 200ms'],
  'aqmd set': [
    'router',
    'sudo aqmd set --rate 20mbit --queue red',
    'sudo aqmd set --queue "max-p 0.1 ecn"  # the other parameters stay',
    'sudo aqmd set --hop 2 --delay 5ms',
  ],
  'aqmd check': ['link', 'aqmd check --rate 10mbit --queue red', 'aqmd check -c link.yaml'],
  'aqmd disciplines': ['link', 'aqmd disciplines', 'aqmd disciplines red'],
  'aqmd replay': ['replay', 'aqmd replay traffic.pcap --rate 10mbit --queue codel --json'],
  'aqmd tc': ['tc', 'aqmd tc shape.sh > link.yaml', 'tc qdisc show dev eth1 | aqmd tc -'],
  'aqmd demo': ['lab', 'aqmd demo --watch'],
  'aqmd lab': ['lab', 'aqmd lab list', 'aqmd lab run bufferbloat'],
  'aqmd lab list': ['lab', 'aqmd lab list'],
  'aqmd lab check': ['lab', 'aqmd lab check aqm-comparison --repeats 5'],
  'aqmd lab run': [
    'lab',
    'aqmd lab run bufferbloat --watch',
    'aqmd lab run mine.yaml --repeats 5 --jobs auto --out mine',
    'aqmd lab run mine.yaml --testbed testbed.yaml',
  ],
  'aqmd lab merge': ['lab', 'aqmd lab merge shard1 shard2 --out whole'],
  'aqmd lab compare': ['results', 'aqmd lab compare before after --out difference'],
  'aqmd lab report': ['results', 'aqmd lab report mine'],
  'aqmd lab shell': [
    'programs',
    'aqmd lab shell --rate 10mbit --delay 20ms -- ping -c 3 10.0.0.2',
    'aqmd lab shell --rate 10mbit --server "iperf3 -s" -- iperf3 -c 10.0.0.2',
  ],
  'aqmd netfpga': ['netfpga', 'aqmd netfpga mock board &', 'aqmd netfpga info --board file:board'],
  'aqmd netfpga info': ['netfpga', 'aqmd netfpga info', 'aqmd netfpga info --board file:board'],
  'aqmd netfpga counters': ['netfpga', 'aqmd netfpga counters --board file:board --output-queue 0'],
  'aqmd netfpga red': ['netfpga', 'aqmd netfpga red --board file:board "min 6p max 12p limit 36p"'],
  'aqmd netfpga selftest': ['netfpga', 'sudo aqmd netfpga selftest --board pci:0000:03:00.0'],
  'aqmd netfpga read': ['netfpga', 'aqmd netfpga read --board file:board 0x400010'],
  'aqmd netfpga mock': [
    'netfpga',
    'aqmd netfpga mock board',
    'sudo aqmd netfpga mock board --left eth1 --right eth2 --rate 100mbit',
  ],
  'aqmd service': ['install', 'sudo aqmd service install'],
  'aqmd service install': ['install', 'sudo aqmd service install uplink'],
  'aqmd example': ['install', 'aqmd example', 'aqmd example scenario.yaml > mine.yaml'],
  'aqmd path': ['install', 'aqmd path docs'],
};

/** The words that call a command, such as "aqmd lab run". */
export function fullName(command: Command): string {
  return command.parent ? `${fullName(command.parent)} ${command.name()}` : command.name();
}

export interface Guide {
  /** A file in docs/. */
  readonly page: string;
  readonly examples: readonly string[];
}

/** A hidden command has no entry, and gets that of the command above it. */
export function guideOf(command: Command): Guide {
  const entry = GUIDES[fullName(command)];
  if (entry === undefined) return guideOf(command.parent as Command);
  const [page, ...examples] = entry;
  return { page: `${page}.md`, examples };
}

export function formatGuide(command: Command): string {
  const { page, examples } = guideOf(command);
  const lines = examples.map((example) => `  $ ${example}`).join('\n');
  return `\nExamples:\n${lines}\n\nManual: ${join(PACKAGE_ROOT, 'docs', page)}`;
}
