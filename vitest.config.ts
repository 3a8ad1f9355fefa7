import { availableParallelism } from 'node:os';
import { configDefaults, defineConfig } from 'vitest/config';

const shared = {
  // The tests start hundreds of routers, so theirs is a token JIT warm-up. test/warm-up.test.ts has the whole.
  env: { AQMD_WARM_UP_MS: '20' },
  setupFiles: ['test/support/seed.ts'],
  // A crowded machine is several times slower, so the time limits only catch a hang.
  testTimeout: 180_000,
  hookTimeout: 60_000,
  // See test/support/stalls.ts. The pause lets a slow spell of the machine pass.
  retry: { count: 2, delay: 10_000, condition: /\nHeld up: .*$/ },
};
const endToEnd = { ...shared, setupFiles: [...shared.setupFiles, 'test/support/side-by-side.ts'] };
/** Some of these tests mostly wait, so one more worker than cores keeps every core busy. */
const untimed = {
  maxWorkers: availableParallelism() + 1,
  sequence: { groupOrder: 1 },
};
/** An emulated processor is some twenty times slower. */
const emulated = { ...endToEnd, testTimeout: 400_000, hookTimeout: 400_000 };

const files = (...names: string[]): string[] => names.map((name) => `test/${name}.test.ts`);
const machineFiles = (...names: string[]): string[] =>
  files(...names.map((name) => `machines/${name}`));

// The second tier is test/machines/, and the first is all the rest. These lists sort files within a tier.

/** Unit tests that are left out of the quick ones. The first needs promtool, and the rest take seconds. */
const NOT_QUICK = [
  'daemon/metrics/router-metrics',
  'config/{traces/table,tc-script/translate}',
  'config/schema/queue-spec',
  'daemon/capture/{recorder,replayed}',
  'daemon/datapath/{egress,ingress,warm-up/warm-up,sender}',
  'disciplines/{properties,red/red-family}',
  'frames/tunnels',
  'lab/{compare/compare,results/merge,run/paths,scenario/inputs}',
  'link/{capacity,change}',
  'netfpga-driver/selftest/selftest',
  'replay/{csv-source,pcap-source,replay,stream}',
  'path/path',
].map((name) => `${name}.test.ts`);
/** Unit tests share a process, to load each module once. These replace modules, and so cannot. */
const MOCKING = ['lab/experiment.test.ts'];
/** They check no rate or delay, so they run beside the unit tests. */
const COMMANDS = files(
  ...['cli', 'daemon', 'demo', 'generated', 'json-schemas', 'lab-compare', 'lab-folders'],
  ...['netfpga-command', 'plugin', 'plugin-link', 'plugin-replay', 'ports', 'released', 'sweeps'],
);
/** Their traffic is heavy or finely timed, so each file needs the processors to itself. */
const ALONE = files('forwarding', 'lab', 'warm-up');
/** Their traffic is light, so they run in pairs. Other files of the second tier run alone. */
const LIGHT_MACHINES = machineFiles(
  ...['slow-paths', 'grafana', 'netfpga', 'service', 'tap-ports', 'egress', 'live-page'],
);
/** They time nothing by this machine's clock, so they run side by side. */
const UNTIMED_MACHINES = machineFiles(
  ...[
    'install',
    'linux-comparison',
    'manual',
    'package',
    'red-estimate',
    'report',
    'report-page',
    'rtl',
    'tc',
  ],
);

const unit = { ...shared, ...untimed, isolate: false };
const inTurn = (groupOrder: number, maxWorkers: number) => ({
  maxWorkers,
  sequence: { groupOrder },
});

const projects = [
  { ...endToEnd, ...untimed, name: 'commands', include: [...COMMANDS, ...MOCKING] },
  {
    ...unit,
    name: 'unit-quick',
    exclude: [...configDefaults.exclude, 'test/**', 'dist/**', ...MOCKING, ...NOT_QUICK],
  },
  { ...unit, name: 'unit-other', include: NOT_QUICK },
  {
    ...endToEnd,
    ...inTurn(2, 2),
    name: 'light-traffic',
    include: files('*'),
    exclude: [...COMMANDS, ...ALONE],
  },
  { ...endToEnd, ...inTurn(3, 1), name: 'heavy-traffic', include: ALONE },
  {
    ...emulated,
    ...inTurn(4, 1),
    name: 'machines',
    include: machineFiles('*'),
    exclude: [...LIGHT_MACHINES, ...UNTIMED_MACHINES],
  },
  { ...endToEnd, ...inTurn(5, 2), name: 'machines-light', include: LIGHT_MACHINES },
  { ...emulated, ...inTurn(6, 2), name: 'machines-untimed', include: UNTIMED_MACHINES },
  // It takes an hour, and is in neither tier.
  { ...inTurn(7, 1), name: 'soak', include: files('soak/*') },
];

export default defineConfig({
  test: {
    projects: projects.map((test) => ({ test })),
    reporters: ['default', 'json'],
    outputFile: 'build/test-results.json',
  },
});
