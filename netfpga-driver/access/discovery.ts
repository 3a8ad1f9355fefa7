import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BoardError } from '../board-error.js';
import type { BoardAddress, RegisterBus } from './bus.js';
import { IoctlBus } from './ioctl-bus.js';
import { MappedBus } from './mapped-bus.js';

interface Generation {
  readonly name: string;
  readonly pciIds: readonly string[];
  /** What aqmd can do with it. */
  readonly support: string;
  /** The sysfs file that maps its registers directly, if one does. */
  readonly resource?: string;
  readonly readRequest?: number;
}

export const NETFPGA_1G: Generation = {
  name: 'NetFPGA 1G',
  pciIds: ['feed:0001'],
  support: 'counters, the tail-drop limit and the RED block',
  resource: 'resource0',
  readRequest: 0x89f0,
};

const GENERATIONS: readonly Generation[] = [
  NETFPGA_1G,
  { name: 'NetFPGA 10G', pciIds: ['10ee:4244'], support: 'nothing' },
  {
    name: 'NetFPGA SUME',
    pciIds: ['10ee:7028'],
    support: 'only "aqmd netfpga read", through ioctl:IFNAME',
    readRequest: 0x89f2,
  },
  {
    name: 'NetFPGA PLUS',
    pciIds: ['10ee:903f', '10ee:913f'],
    support: 'only "aqmd netfpga read"',
    resource: 'resource2',
    readRequest: 0x89f2,
  },
];

function pciIdOf(device: string): string | undefined {
  try {
    const part = (file: string): string => readFileSync(join(device, file), 'utf8').trim().slice(2);
    return `${part('vendor')}:${part('device')}`;
  } catch {
    return undefined;
  }
}

const generationOf = (pciId = ''): Generation | undefined =>
  GENERATIONS.find(({ pciIds }) => pciIds.includes(pciId));

const list = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

interface FoundBoard {
  readonly board: string;
  readonly generation: string;
  readonly interfaces: string[];
  readonly support: string;
}

export function findBoards(sysfs = '/sys'): FoundBoard[] {
  const devices = join(sysfs, 'bus/pci/devices');
  return list(devices).flatMap((address) => {
    const found = generationOf(pciIdOf(join(devices, address)));
    if (found === undefined) return [];
    const interfaces = list(join(devices, address, 'net'));
    return { board: `pci:${address}`, generation: found.name, interfaces, support: found.support };
  });
}

export function unsupported({ name, support }: Generation): BoardError {
  return new BoardError(`this is a ${name}, on which aqmd supports ${support}; use a NetFPGA 1G`);
}

/** Checks the PCI id before it touches a register, since a private ioctl means something else to other drivers. */
export function openBus(
  { kind, name }: BoardAddress,
  isWritable: boolean,
  sysfs = '/sys',
): { bus: RegisterBus; generation: Generation } {
  if (kind === 'file') return { bus: new MappedBus(name, isWritable), generation: NETFPGA_1G };
  const device =
    kind === 'pci'
      ? join(sysfs, 'bus/pci/devices', name)
      : join(sysfs, 'class/net', name, 'device');
  const pciId = pciIdOf(device);
  // Some versions of the 1G driver do not link their interfaces to the card.
  const isNamedLike1G = kind === 'ioctl' && pciId === undefined && /^nf2c\d+$/.test(name);
  const generation = isNamedLike1G ? NETFPGA_1G : generationOf(pciId);
  if (generation === undefined) {
    const what =
      pciId === undefined ? 'there is no such PCI device' : `its PCI id ${pciId} is no NetFPGA's`;
    throw new BoardError(`${what}; "aqmd netfpga info" lists the boards`);
  }
  const { resource, readRequest } = generation;
  if (kind === 'pci' && resource)
    return { bus: new MappedBus(join(device, resource), isWritable), generation };
  if (kind === 'ioctl' && readRequest) return { bus: new IoctlBus(name, readRequest), generation };
  throw unsupported(generation);
}
