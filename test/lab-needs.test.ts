// What the lab needs of this machine, and says when that is missing.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AQMD, scratchFolder } from './support/cli.js';
import { scenarioFile, startAqmd } from './support/lab.js';

const check = (prefix: string[], scenario: object = {}) =>
  startAqmd(['lab', 'check', scenarioFile({ flows: [{}], ...scenario })], [...prefix, ...AQMD])
    .ended;

test.for([
  ['echo "ping (GNU inetutils) 2.4"', 'that of inetutils'],
  ['echo "ping: invalid option -- V" >&2; exit 1', "BusyBox's"],
])('a ping that runs %s is named, if the scenario has a probe', async ([script, name]) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'ping'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const prefix = ['env', `PATH=${folder}:${process.env.PATH}`];
  expect(await check(prefix)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(`its ping is ${name}.*apt install iputils-ping`),
  });
  expect((await check(prefix, { probe: false })).status).toBe(0);
});

test.for([
  ['3.7', true],
  ['3.9', false],
] as const)('iperf3 %s gets a warning of its age: %s', async ([version, isWarned]) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'iperf3'), `#!/bin/sh\necho iperf ${version}\n`, { mode: 0o755 });
  const { status, stdout, stderr } = await check(['env', `PATH=${folder}:${process.env.PATH}`]);
  expect([status, /install iperf3 3\.9 or later/.test(stdout + stderr)]).toEqual([0, isWarned]);
});

const READ_ONLY = 'mount --bind /proc/sys /proc/sys; mount -o remount,bind,ro /proc/sys';

test.for([
  ['-sys_admin,-net_admin', READ_ONLY, /--cap-add SYS_ADMIN --cap-add NET_ADMIN\. .* read-only/],
  ['-net_raw', ':', /root lacks CAP_NET_RAW here; start the container with --cap-add NET_RAW\n/],
  ['-mknod', READ_ONLY, /^aqmd: \/proc\/sys is mounted read-only.* systempaths=unconfined\n/],
] as const)('root in a container with %s is told what to add', async ([drop, mount, message]) => {
  // The limit belongs to the new user namespace, and stands in for a container's seccomp profile.
  const script = `echo 0 >/proc/sys/user/max_user_namespaces; ${mount}; exec "$@"`;
  const container = ['unshare', '-Urnm', 'sh', '-ec', script, 'sh'];
  expect(await check([...container, 'setpriv', `--bounding-set=${drop}`])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(message),
  });
});
