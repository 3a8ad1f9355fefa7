import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { FAULT_DROP_REASONS } from '../../link/counters/drops.js';
import { AQMD, ROOT, scratchFile, scratchFolder } from '../support/cli.js';
import { schemaFaults } from '../support/grafana-schema.js';
import { startPrometheus } from '../support/prometheus.js';
import * as rig from '../support/rig.js';

const read = (file: string) => parse(readFileSync(join(ROOT, 'grafana', file), 'utf8'));
const DASHBOARDS = readdirSync(`${ROOT}/grafana/dashboards`).map((name) =>
  read(`dashboards/${name}`),
);
const RULES: any[] = read('prometheus/alerts.yaml').groups[0].rules;
const ROUTER = '127.0.0.1:10471';
const BOARD = '127.0.0.1:10472';
const WINDOW_SECONDS = 4;

function expectPromtool(args: string[], input = '') {
  const options = { cwd: `${ROOT}/grafana/prometheus`, input, encoding: 'utf8' } as const;
  const { status, stdout, stderr, error } = spawnSync('promtool', args, options);
  expect(status, `${error ?? ''}${stdout}${stderr}`).toBe(0);
}

test('the scrape config is valid, and every alert fires in its tests', () => {
  expectPromtool(['check', 'config', 'prometheus.yaml']);
  expectPromtool(['test', 'rules', 'alerts.test.yaml']);
  const checks = read('prometheus/alerts.test.yaml').tests.flatMap((t: any) => t.alert_rule_test);
  const fired = checks.filter((each: any) => each.exp_alerts).map((each: any) => each.alertname);
  expect(new Set(fired)).toEqual(new Set(RULES.map(({ alert }) => alert)));
  const faults = RULES.find(({ alert }) => alert === 'AqmdFaultDrops');
  expect(faults.expr).toContain(`"${FAULT_DROP_REASONS.join('|')}"`);
});

test('Grafana is told the interval at which Prometheus scrapes', () => {
  const [source] = read('provisioning/datasources/aqmd.yaml').datasources;
  const [job] = read('prometheus/prometheus.yaml').scrape_configs;
  expect(source.jsonData.timeInterval).toBe(job.scrape_interval);
});

test('the compose file puts each file where it is looked for, and listens on loopback', () => {
  const { name, services } = read('compose.yaml');
  const { prometheus, grafana } = services;
  expect(name).toMatch(/^aqmd/);
  /** The file of ours that a container sees at `path`. */
  const mountedAt = ({ volumes }: any, path: string) => {
    const mounts = volumes.map((volume: string) => volume.split(':'));
    const [from, to] = mounts.find(([, to]: string[]) => `${path}/`.startsWith(`${to}/`));
    return join(from, path.slice(to.length));
  };
  const flags = Object.fromEntries(prometheus.command.map((flag: string) => flag.split('=')));
  expect(mountedAt(prometheus, flags['--config.file'])).toBe('prometheus/prometheus.yaml');

  const provisioning = (kind: string) =>
    read(mountedAt(grafana, `/etc/grafana/provisioning/${kind}/aqmd.yaml`));
  expect(mountedAt(grafana, provisioning('dashboards').providers[0].options.path)).toBe(
    'dashboards',
  );
  const { host, hostname } = new URL(provisioning('datasources').datasources[0].url);
  expect(flags['--web.listen-address']).toBe(host);
  expect([hostname, grafana.environment.GF_SERVER_HTTP_ADDR]).toEqual(['127.0.0.1', '127.0.0.1']);
  expect([prometheus.network_mode, grafana.network_mode]).toEqual(['host', 'host']);
});

test("the dashboards meet the schema of the compose file's Grafana, and broken ones do not", () => {
  const { version } = read('../node_modules/@grafana/schema/package.json');
  expect(read('compose.yaml').services.grafana.image).toContain(version.replace(/\d+$/, ''));

  const slips = [
    ['"graphTooltip":1', '"graphTooltip":7'],
    ['"type":"query"', '"type":"qurey"'],
    ['"iconColor":', '"iconColour":'],
    ['"collapsed":false,', ''],
    ['"w":8', '"w":"8"'],
    ['"placement":"bottom"', '"placement":"below"'],
    ['"axisSoftMin":', '"axisSoftMinimum":'],
    ['"legendFormat":', '"legend":'],
  ];
  const broken = slips.map(([right, wrong]) =>
    JSON.parse(JSON.stringify(DASHBOARDS[0]).replace(right, wrong)),
  );
  const faults = schemaFaults([...broken, ...DASHBOARDS]);
  expect(faults.splice(slips.length)).toEqual([[], []]);
  expect(faults.map(({ length }) => length)).toEqual(slips.map(() => 1));
});

test.each(DASHBOARDS)('$title: panels do not overlap, and keep to the chosen router', (board) => {
  expect(board.templating.list[0]).toMatchObject({ name: 'datasource', query: 'prometheus' });
  expect(board.annotations.list[0]).not.toHaveProperty('placement');
  expect(new Set(board.panels.map(({ id }: any) => id)).size).toBe(board.panels.length);
  const cells: string[] = [];
  for (const { gridPos, type, datasource, targets } of board.panels) {
    const { x, y, w, h } = gridPos;
    expect(x + w).toBeLessThanOrEqual(24);
    for (let cell = 0; cell < w * h; cell++) {
      cells.push(`${x + (cell % w)} ${y + Math.floor(cell / w)}`);
    }
    if (type === 'row') continue;
    expect(datasource.uid).toBe('${datasource}');
    expect(new Set(targets.map(({ refId }: any) => refId)).size).toBe(targets.length);
    for (const { expr } of targets) {
      const selectors = expr.match(/\{.*?\}/g);
      expect(selectors).toHaveLength(expr.match(/(?<!, __name__=~")aqmd_/g).length);
      for (const selector of selectors) expect(selector).toContain('instance="$instance"');
    }
  }
  expect(new Set(cells).size).toBe(cells.length);
});

type Ask = Awaited<ReturnType<typeof startPrometheus>>;

/** Does as Grafana does: fills each menu, takes its first entry, repeats panels and runs queries. */
async function openDashboard(ask: Ask, uid: string) {
  const { templating, panels } = DASHBOARDS.find((each) => each.uid === uid);
  const menus: Record<string, string[]> = {};
  const fill = (text: string, own: Record<string, string> = {}) =>
    text
      .replaceAll('$__rate_interval', `${WINDOW_SECONDS}s`)
      .replace(/\$(\w+)/g, (_, name) => own[name] ?? menus[name][0]);
  for (const { name, query, regex = '/(.*)/' } of templating.list.slice(1)) {
    const [, selector, label] = /^label_values\((.+), (\w+)\)$/.exec(query) ?? [];
    const [values] = await ask([[`label/${label}/values`, { 'match[]': fill(selector) }]]);
    menus[name] = values.map((value: string) => value.match(regex.slice(1, -1))?.[1]);
    expect(menus[name], query).not.toEqual([]);
  }
  const targets = panels.flatMap(({ title, repeat, targets = [] }: any) =>
    (repeat ? menus[repeat].map((value) => ({ [repeat]: value })) : [{}]).flatMap((own) =>
      targets.map((each: any) => ({
        ...each,
        title: fill(title, own),
        expr: fill(each.expr, own),
      })),
    ),
  );
  const replies = await ask(targets.map(({ expr }: any) => ['query', { query: expr }]));
  const shown: Record<string, number> = {};
  targets.forEach(({ title, expr, legendFormat = '' }: any, index: number) => {
    const series = replies[index].result.filter(({ value }: any) => isFinite(value[1]));
    expect(series, expr).not.toEqual([]);
    for (const { metric, value } of series) {
      const legend = legendFormat.replace(
        /{{(\w+)}}/g,
        (_: string, key: string) => metric[key] ?? '',
      );
      shown[`${title}: ${legend}`.trim()] = Number(value[1]);
    }
  });
  return { menus, shown };
}

test('Prometheus scrapes a loaded router and the mock board, and every query has data', async () => {
  const [bed, boardBed] = [await rig.testbed(), await rig.testbed()];
  const udp = (dport: number) => ({ proto: 'udp', dport });
  const classes = [
    { name: 'small', match: udp(5301), weight: 1, queue: 'red limit 60p min 10p max 30p' },
    { name: 'large', match: udp(5302), weight: 3, queue: 'red limit 90kb min 15kb max 45kb' },
  ];
  const forward = { rate: '4mbit', delay: '5ms', queue: { discipline: 'wfq', classes } };
  const file = join(scratchFolder(), 'board');
  const netfpga = { board: `file:${file}`, red: { 0: 'min 6p max 12p max-p 0.02 limit 36p' } };
  const config = (content: object) => ['-c', scratchFile('aqmd.json', JSON.stringify(content))];

  const mockFlags = [...rig.RAW_PORTS, '--rate', '2mbit'];
  const mock = boardBed.router.start([...AQMD, 'netfpga', 'mock', file, ...mockFlags]);
  await mock.printed(/serving the board/);
  await rig.startDaemon(bed.router, [...config({ forward }), ...rig.RAW_PORTS]);
  await rig.startDaemon(bed.router, [
    ...config({ netfpga }),
    '--metrics',
    BOARD,
    '--control',
    'off',
  ]);
  const ask = await startPrometheus(bed.router, [BOARD]);
  const instant = async (query: string) => (await ask([['query', { query }]]))[0].result;
  const until = (query: string) =>
    vi.waitFor(async () => expect(await instant(query), query).not.toEqual([]), {
      timeout: 45_000,
      interval: 500,
    });

  // All of this ends with the testbeds.
  for (const [{ left, right }, port] of [
    [bed, '5301'],
    [bed, '5302'],
    [boardBed, '5303'],
  ] as const) {
    await right.start(['iperf3', '-s', '-1', '-p', port, '--forceflush']).printed(/listening/);
    left.start(['iperf3', '-c', rig.SERVER, '-p', port, '-u', '-b', '4M', '-t', '170']);
  }
  bed.left.start(['ping', '-i', '0.2', '-w', '170', rig.SERVER]);
  await until(`count_over_time(aqmd_jain_index{direction="forward"}[1m]) > ${WINDOW_SECONDS + 1}`);

  // One late scrape distorts a window of a few seconds, but a wrong query is never right.
  await rig.until(async () => {
    const router = await openDashboard(ask, 'aqmd-router');
    expect(router.menus).toMatchObject({ instance: [ROUTER], direction: ['forward', 'reverse'] });
    expect(router.menus.state).toEqual(expect.arrayContaining(['average_queue', 'queue_packets']));
    const expectNear = (value: number, wanted: number) => expect(value / wanted).toBeCloseTo(1, 1);
    expect(router.shown).toMatchObject({
      'Rate:': 4e6,
      'Delay:': 0.005,
      'Queue in packets: max small': 30,
      'Queue in bytes: max large': 45 * 1024,
      'Active flows: flows': 2,
    });
    expect(Object.keys(router.shown).filter((name) => /^Queue in \w+: average/.test(name))).toEqual(
      ['Queue in packets: average small', 'Queue in bytes: average large'],
    );
    const shown = (name: string) => router.shown[name];
    expect(Object.keys(router.shown).filter((name) => /^Queue in.*limit/.test(name))).toEqual([]);
    expect(shown('Queue in packets: peak')).toBeGreaterThan(shown('Queue in packets: mean'));
    // Little's law.
    const sent = await instant(`rate(aqmd_queue_delay_seconds_count{direction="forward"}[4s])`);
    expectNear(shown('Queue in packets: mean'), sent[0].value[1] * shown('Queue delay: mean'));
    expect(shown('Queue delay: 99th percentile')).toBeLessThan(1.15 * shown('Queue delay: peak'));
    expectNear(router.shown['Throughput: sent'], 4e6);
    expectNear(router.shown['Utilisation: used'], 1);
    expectNear(router.shown['Throughput by class: large'], 3e6);
    // Shares of 1 and 3. The ping and the control connections do not count.
    expectNear(router.shown['Fairness: index'], (1 + 3) ** 2 / (2 * (1 + 3 ** 2)));
    const large = Object.keys(router.shown).find((name) =>
      /^Busiest flows: udp.*:5302$/.test(name),
    );
    expectNear(router.shown[large ?? ''], 3e6);
  });

  await rig.until(async () => {
    const board = await openDashboard(ask, 'aqmd-netfpga');
    expect(board.menus.instance).toEqual([BOARD]);
    expect(board.shown).toMatchObject({ 'Board:': 1, 'Queue in packets: max': 12 });
    // The mock's counters move in steps, so a short window is only roughly right.
    expect(Math.abs(board.shown['Throughput by queue: queue 0'] / 2e6 - 1)).toBeLessThan(0.2);
  });

  for (const target of [ROUTER, BOARD]) {
    const { body } = await rig.httpGet(bed.router, `http://${target}/metrics`);
    expectPromtool(['check', 'metrics'], body);
  }
  // The rules' own tests make up their series, so a renamed metric would pass them.
  const names = RULES.flatMap(({ expr }) => expr.match(/aqmd_\w+/g) ?? []);
  const [scraped] = await ask([['label/__name__/values', {}]]);
  expect(scraped).toEqual(expect.arrayContaining(names));

  mock.signal('SIGKILL');
  await until(RULES.find(({ alert }) => alert === 'AqmdBoardDown').expr);
});
