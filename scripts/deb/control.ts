// What the Debian package says about itself.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT, VERSION } from '../../base/version.js';
import { DEBIAN } from '../../daemon/service/install.js';

const read = (file: string): string => readFileSync(join(PACKAGE_ROOT, file), 'utf8');

/** The versions that package.json's "engines" accepts. */
const NODE = 'nodejs (>= 20.19), nodejs (<< 21) | nodejs (>= 22.12)';
/** The project has no address, so whoever hands a package on should name their own. */
const { DEBFULLNAME = 'The aqmd authors', DEBEMAIL = 'nobody@aqmd.invalid' } = process.env;
const MAINTAINER = `${DEBFULLNAME} <${DEBEMAIL}>`;

export interface Contents {
  readonly architecture: string;
  /** What the addons need, as dpkg-shlibdeps words it. */
  readonly libraries: string;
  readonly sizeKibibytes: number;
}

export function controlFile({ architecture, libraries, sizeKibibytes }: Contents): string {
  return `Package: aqmd
Version: ${VERSION}
Architecture: ${architecture}
Maintainer: ${MAINTAINER}
Installed-Size: ${sizeKibibytes}
Depends: ${NODE}, ${libraries}
Recommends: iperf3, iproute2, iputils-ping
Suggests: ethtool, openssh-client
Section: net
Priority: optional
Description: bottleneck router for network testbeds
 aqmd forwards Ethernet frames between two ports through a link of a set rate
 and delay, under RED, CoDel or another queue discipline, and accounts for
 every packet. Its lab runs whole experiments and plots their results.
 .
 It needs Node.js 20.19, which Debian 13 has, or else 22.12 or later.
 Installing it starts no service.
`;
}

export function changelog(date: Date): string {
  return `aqmd (${VERSION}) unstable; urgency=medium

  * Version ${VERSION}. The project's git history lists its changes.

 -- ${MAINTAINER}  ${date.toUTCString().replace('GMT', '+0000')}
`;
}

export function copyright(): string {
  const { packages } = JSON.parse(read('package-lock.json')) as {
    packages: Record<string, { version: string; license: string; inBundle?: boolean }>;
  };
  const libraries = Object.entries(packages)
    .filter(([, { inBundle }]) => inBundle)
    .map(([path, { version, license }]) => `  ${path} ${version}: ${license}`);
  return `${read('LICENSE')}
These libraries are bundled in ${DEBIAN.home}, each with its own notice.
The Apache License is in /usr/share/common-licenses/Apache-2.0.

${libraries.join('\n')}
`;
}
