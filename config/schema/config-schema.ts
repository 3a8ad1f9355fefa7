import { resolve } from 'node:path';
import { z } from 'zod';
import { InputError, quote, under, type KeyPath } from '../../base/input-error.js';
import { formatListenAddress, parseListenAddress, type ListenAddress } from '../addresses.js';
import type { Mapping, ResolveAt } from '../mapping.js';
import { parseInteger } from '../units.js';
import { parseLink } from './link-schema.js';
import { describeNetfpga, parseNetfpga, type NetfpgaSettings } from './netfpga-schema.js';
import { byDirection, describePaths, parsePaths, PATH_SHAPE } from './path-schema.js';
import { resolverUnder, type Paths } from './path-schema.js';
import { describePorts, parsePorts, portsSchema, type Ports } from './ports-schema.js';
import { label, mapping, scalar, validate } from '../validation.js';

export interface CaptureSettings {
  readonly file: string;
  /** This many bytes of each packet are kept. */
  readonly bytes: number;
}

export interface Config extends Paths {
  readonly ports?: Ports;
  readonly seed: number;
  /** Null when switched off. */
  readonly metrics: ListenAddress | null;
  /** Null when switched off, and undefined for the default path. */
  readonly control?: string | null;
  readonly capture?: CaptureSettings;
  readonly netfpga?: NetfpgaSettings;
}

const DEFAULT_SEED = 1;
const DEFAULT_METRICS: ListenAddress = { host: '127.0.0.1', port: 10471 };
/** This is tcpdump's default snap length. */
const WHOLE_PACKET_BYTES = 262144;
const MAX_PATH_CHARACTERS = 4096;

function parseVersion(text: string): number {
  if (text === '1') return 1;
  throw new InputError(`this aqmd reads version 1, not ${quote(text)}; upgrade aqmd, or write 1`);
}

export const versionSchema = scalar(
  parseVersion,
  'The version of the format: 1 (1; default: 1)',
).optional();
export const seedSchema = scalar(
  (text) => parseInteger(text, 0, 2 ** 32 - 1),
  `A whole number from which every random choice follows. In a scenario, each repeat after the first adds 1 (0 to 4294967295; default: ${DEFAULT_SEED})`,
).optional();

export const configSchema = mapping({
  version: versionSchema,
  ports: portsSchema.optional(),
  ...PATH_SHAPE,
  netfpga: z.unknown().optional(),
  seed: seedSchema,
  metrics: mapping({
    listen: scalar(
      parseListenAddress,
      'HOST:PORT for /metrics and /readyz, or off. The live page is served there too (address, or off)',
    ),
  })
    .describe('The read-only HTTP server (mapping; default: listens on 127.0.0.1:10471)')
    .optional(),
  control: label(
    'The control socket\'s path, or off. "aqmd status", "top" and "set" use it (path, or off; default: a place where those commands look)',
    MAX_PATH_CHARACTERS,
  ).optional(),
  capture: mapping({
    file: label('The pcapng file to write (path)', MAX_PATH_CHARACTERS),
    bytes: scalar(
      (text) => parseInteger(text, 14, WHOLE_PACKET_BYTES),
      `How much of each packet to keep (14 to ${WHOLE_PACKET_BYTES} bytes; default: all of it)`,
    ).optional(),
  })
    .describe('Records every packet, with its outcome and queue delay as a comment')
    .optional(),
});

/** `running` is the config that this one changes. */
export function parseConfig(
  input: Mapping,
  resolveAt: ResolveAt = (path) => resolve(path),
  running?: Config,
): Config {
  const config = validate(configSchema, input);
  const { ports, control, capture, netfpga } = config;
  const section = <T>(place: KeyPath, parse: (at: ResolveAt) => T): T =>
    under(place, () => parse(resolverUnder(place, resolveAt)));
  return {
    ports: ports && under(['ports'], () => parsePorts(ports)),
    ...parsePaths(config, resolveAt, (link, { key, direction, hop }, surroundings) => {
      const earlierBps = running?.[direction].links.at(hop)?.tunedBps;
      return section(key, (at) => parseLink(link, at, { ...surroundings, earlierBps }));
    }),
    netfpga:
      netfpga === undefined ? undefined : section(['netfpga'], (at) => parseNetfpga(netfpga, at)),
    seed: config.seed ?? DEFAULT_SEED,
    metrics: config.metrics === undefined ? DEFAULT_METRICS : config.metrics.listen,
    control: control && (/^(off|false)$/i.test(control) ? null : resolveAt(control, ['control'])),
    capture: capture && {
      file: resolveAt(capture.file, ['capture', 'file']),
      bytes: capture.bytes ?? WHOLE_PACKET_BYTES,
    },
  };
}

/** The effective settings, in the form that `parseConfig` reads. */
export function describeConfig(config: Config): Mapping {
  const { ports, metrics, control, capture } = config;
  return {
    version: 1,
    ...(ports && { ports: describePorts(ports) }),
    ...describePaths(config),
    ...(config.netfpga && { netfpga: describeNetfpga(config.netfpga) }),
    seed: config.seed,
    metrics: { listen: metrics === null ? 'off' : formatListenAddress(metrics) },
    ...(control !== undefined && { control: control ?? 'off' }),
    ...(capture && { capture }),
  };
}

/**
 * The settings for a file that will be read back. It has each link's own rate, not the one to which a
 * discipline shapes it, or the old bandwidth would still limit the link after the queue was changed.
 */
export function toConfigFile(config: Config): Mapping {
  const paths = byDirection((way) => ({
    ...config[way],
    links: config[way].links.map((link) => ({ ...link, ...link.unshaped })),
  }));
  return describeConfig({ ...config, ...paths });
}
