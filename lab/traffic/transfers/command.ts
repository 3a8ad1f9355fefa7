// A testbed's host has node but no aqmd, so each program travels whole in its command line.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { compiledFile } from '../../../base/version.js';
import type { Tool } from '../../hosts/network.js';
import type { GeneratorSettings } from './protocol.js';

/** The two programs, and all that they import, must keep to the syntax of Debian 11's Node. */
const OLDEST_NODE = { major: 12, minor: 22 };

const COMPILED = compiledFile('lab/traffic/transfers');

/** A module's text, with each of our modules that it imports written out as a data: URL. */
function selfContained(file: string): string {
  return readFileSync(file, 'utf8').replace(/(?<=^import .* from ')\.[^']+/gm, (path) => {
    const text = selfContained(join(dirname(file), path));
    return `data:text/javascript;base64,${Buffer.from(text).toString('base64')}`;
  });
}

export function programCommand(
  node: string,
  name: 'sender' | 'receiver',
  settings: GeneratorSettings,
): string[] {
  const text = selfContained(join(COMPILED, `${name}.js`));
  return [node, '--input-type=module', '-e', text, JSON.stringify(settings)];
}

const WANTED = `short transfers need Node.js ${OLDEST_NODE.major}.${OLDEST_NODE.minor} or later`;

export const NODE_TOOL: Tool = {
  name: 'node',
  versionFlag: '--version',
  missing: `node is not on root's PATH, and ${WANTED}`,
  refuse(version, install) {
    const [, major, minor] = (/^v(\d+)\.(\d+)/.exec(version) ?? []).map(Number);
    const isUsable = (major - OLDEST_NODE.major || minor - OLDEST_NODE.minor) >= 0 && major > 0;
    return isUsable ? undefined : `its node is "${version}", but ${WANTED}; ${install}`;
  },
};
