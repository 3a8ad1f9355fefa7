import { join } from 'node:path';
import { test } from 'vitest';
import { ROOT } from './support/cli.js';
import { expectDemoRuns } from './support/package.js';

test('the demo carries traffic through three queues, and draws its report', () => {
  expectDemoRuns(join(ROOT, 'bin/aqmd.js'));
});
