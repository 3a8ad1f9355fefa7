import { isIPv4 } from 'node:net';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { InputError, quote, under } from '../../../base/input-error.js';
import { readDocument } from '../../../config/files/document.js';
import { readTextFile } from '../../../config/files/text-file.js';
import { located } from '../../../config/mapping.js';
import { versionSchema } from '../../../config/schema/config-schema.js';
import { parsePort, SIDES } from '../../../config/schema/ports-schema.js';
import type { Side } from '../../../config/schema/ports-schema.js';
import { label, list, mapping, scalar, validate } from '../../../config/validation.js';
import { parseSwitch } from '../../../config/units.js';
import { parseHostName } from '../../setup/host-name.js';

const MAX_HOSTS_ON_A_SIDE = 16;
const MAX_PATH_CHARACTERS = 4096;
const MAX_SSH_CONFIG_MEGABYTES = 10;

/** How to get a shell on one machine. */
export interface Login {
  readonly name: string;
  /** What ssh takes as its destination; undefined for this machine. */
  readonly ssh?: string;
  readonly sshConfig?: string;
  readonly sudo: boolean;
}

export interface HostSettings extends Login {
  readonly side: Side;
  readonly address: string;
}

export interface RouterSettings extends Login {
  readonly ports: Readonly<Record<Side, string>>;
  readonly aqmd?: string;
}

export interface Testbed {
  readonly router: RouterSettings;
  readonly hosts: readonly HostSettings[];
}

export const bySide = ({ hosts }: Testbed): Record<Side, HostSettings[]> => ({
  left: hosts.filter(({ side }) => side === 'left'),
  right: hosts.filter(({ side }) => side === 'right'),
});

function parseDestination(text: string): string {
  if (/^[^-\s\p{Cc}][^\s\p{Cc}]{0,254}$/u.test(text)) return text;
  throw new InputError(
    `${quote(text)} is no destination for ssh; write it like me@host, and put options in an ssh-config file`,
  );
}

function parseAddress(text: string): string {
  if (isIPv4(text)) return text;
  throw new InputError(`${quote(text)} is no IPv4 address; write it like 10.1.0.1, with no prefix`);
}

function parseRawPort(text: string): string {
  const { kind, name } = parsePort(text);
  if (kind === 'raw') return name;
  throw new InputError('a testbed needs the interface that is cabled to these hosts; name it');
}

const ssh = scalar(parseDestination, "The machine's destination for ssh, such as me@host (text)");
const sudo = scalar(
  parseSwitch,
  'True if this user must use sudo to be root (true or false; default: false)',
).optional();

const hostsSchema = list(
  mapping({
    name: scalar(
      parseHostName,
      "The host's name in scenarios and results (name; default: left1, right1, …)",
    ).optional(),
    ssh,
    address: scalar(
      parseAddress,
      'The IPv4 address of the interface that faces the router (address)',
    ),
    sudo,
  }),
  MAX_HOSTS_ON_A_SIDE,
).min(1, 'there is no host on this side; list one');

export const testbedSchema = mapping({
  version: versionSchema,
  'ssh-config': label(
    "The file for ssh's -F. A relative path counts from the testbed file's folder (path; default: ssh's own)",
    MAX_PATH_CHARACTERS,
  ).optional(),
  router: mapping({
    ssh: ssh
      .optional()
      .describe("The router's destination for ssh, such as me@host (text; default: this machine)"),
    left: scalar(parseRawPort, 'The interface that faces the left hosts (interface name)'),
    right: scalar(parseRawPort, 'The interface that faces the right hosts (interface name)'),
    sudo,
    aqmd: label(
      "aqmd's path there, if it is not on the PATH (path; default: aqmd)",
      MAX_PATH_CHARACTERS,
    ).optional(),
  }).describe('The machine between the two sides, which runs aqmd'),
  left: hostsSchema.describe('The hosts that send forward flows'),
  right: hostsSchema.describe('The hosts that receive them'),
});

export function loadTestbed(file: string): Testbed {
  const document = readDocument(file);
  return located(
    (path) => document.locate(path),
    () => toTestbed(validate(testbedSchema, document.content), dirname(file)),
  );
}

function toTestbed(written: z.output<typeof testbedSchema>, folder: string): Testbed {
  const sshConfig = written['ssh-config'] && resolve(folder, written['ssh-config']);
  if (sshConfig) under(['ssh-config'], () => readTextFile(sshConfig, MAX_SSH_CONFIG_MEGABYTES));
  const { left, right, ...login } = written.router;
  if (left === right) {
    throw new InputError(`both ports are ${left}; name two interfaces`, ['router', 'right']);
  }
  const hosts: HostSettings[] = [];
  for (const side of SIDES) {
    written[side].forEach((given, index) => {
      const host = { ...given, name: given.name ?? `${side}${index + 1}`, side, sshConfig };
      const key = (['name', 'address', 'ssh'] as const).find((key) =>
        hosts.some((other) => other[key] === host[key]),
      );
      if (key !== undefined) {
        throw new InputError(`an earlier host has this ${key}; list each once`, [side, index, key]);
      }
      hosts.push({ sudo: false, ...host });
    });
  }
  return {
    router: { name: 'router', sudo: false, ...login, sshConfig, ports: { left, right } },
    hosts,
  };
}
