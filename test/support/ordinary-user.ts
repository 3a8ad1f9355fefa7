import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { AQMD, copyNode, ROOT, scratchFolder } from './cli.js';

const BUNDLE = ['package.json', 'dist/package.json', 'dist/echarts.common.min.js'].map(
  (name) => `node_modules/echarts/${name}`,
);

/** The command that runs aqmd without root. Root's own copy may lie where no other user can read. */
export function asOrdinaryUser() {
  if (process.getuid?.() !== 0) return AQMD;
  const home = join(scratchFolder(), "it's a $copy");
  execFileSync('mkdir', [home]);
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  // The plotting library is most of the bytes, and a report needs only its bundle.
  const needed = Object.keys(packages).filter(
    (path) => path !== '' && !packages[path].dev && !/echarts|zrender/.test(path),
  );
  const copied = [
    'dist',
    'daemon/native',
    'base',
    'lab/native',
    'lab/scenarios',
    'package.json',
    ...needed,
    ...BUNDLE,
  ];
  execFileSync('cp', ['-rL', '--parents', ...copied, home], { cwd: ROOT });
  const node = copyNode(home);
  execFileSync('chmod', ['-R', 'a+rX', home]);
  chmodSync(dirname(home), 0o755);
  chmodSync(home, 0o777);
  const nobody = ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'];
  return [...nobody, node, `${home}/dist/cli/main.js`];
}
