// What the commands that take --board share.
import { resolve } from 'node:path';
import { at, InputError } from '../../base/input-error.js';
import { parseBoard, parseOutputQueue } from '../../config/schema/netfpga-schema.js';
import type { BoardAddress } from '../../netfpga-driver/access/bus.js';
import { NETFPGA_1G } from '../../netfpga-driver/access/discovery.js';
import { hex } from '../../netfpga-driver/board-error.js';
import type { Board } from '../../netfpga-driver/board.js';
import type { DeviceId } from '../../netfpga-driver/device-id.js';
import { VERSION } from '../../netfpga-driver/red-registers.js';
import { OUTPUT_QUEUES } from '../../netfpga-driver/register-map.js';
import type { JsonOption } from '../parts/options.js';

export interface BoardOptions extends JsonOption {
  readonly board?: string;
  readonly map?: string;
  readonly outputQueue?: string;
}

export interface Identity extends DeviceId {
  readonly generation: string;
  readonly map: string | null;
  readonly red: { readonly version: number; readonly address: string } | null;
}

export function addressOf({ board }: BoardOptions): BoardAddress {
  if (board === undefined)
    throw new InputError('no board is named; give --board, from the list of "aqmd netfpga info"');
  const address = at('--board', () => parseBoard(board));
  return address.kind === 'file' ? { ...address, name: resolve(address.name) } : address;
}

export function queuesOf({ outputQueue }: BoardOptions): number[] {
  if (outputQueue === undefined) return Array.from({ length: OUTPUT_QUEUES }, (_, queue) => queue);
  return [at('--output-queue', () => parseOutputQueue(outputQueue))];
}

export function identify({ device, red, map }: Board): Identity {
  return {
    generation: NETFPGA_1G.name,
    ...device,
    map: map.file ?? null,
    red: red ? { version: VERSION, address: hex(red[0].SIGNATURE) } : null,
  };
}

export function identityRows(identity: Identity): string[][] {
  const { generation, name, directory, version, projectId, map, red } = identity;
  const project = directory === undefined ? '' : `${directory} ${version}, `;
  const block = red && `version ${red.version} at ${red.address}`;
  return [
    ['Board', generation],
    ['Bitfile', `${name} (${project}id ${projectId})`],
    ['Map', map ?? 'built in'],
    ['RED', block ?? 'no RED block here; counters and the tail-drop limit work'],
  ];
}
