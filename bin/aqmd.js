#!/usr/bin/env node
// This is not compiled, so that it can still explain a Node that is too old, or a build that npm skipped.
import './check-node.js';
import { existsSync } from 'node:fs';
import process from 'node:process';
import { URL } from 'node:url';

const main = new URL('../dist/cli/main.js', import.meta.url);

if (existsSync(main)) {
  import(main.href);
} else {
  process.stderr.write(
    'aqmd: this copy was never compiled, since npm skipped its "prepare" script; in a clone, run ' +
      '"npm pack --ignore-scripts=false", and install the tarball, which needs no scripts\n',
  );
  process.exitCode = 1;
}
