// The report as its readers meet it: in two browsers, on a phone, on paper and without a mouse.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { chromium, type Browser, type Locator, type Page } from 'playwright-core';
import { launch } from 'puppeteer-core';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { aqmd, ROOT, scratchFolder } from '../support/cli.js';
import { runLab } from '../support/lab.js';
import { HOSTILE, madeUp } from '../support/made-up-report.js';
import { plotsOf } from '../support/plots.js';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
const SWEEP = { rates: ['1mbit', '30mbit', '1gbit'], repeats: 2, seconds: 4, isNoisy: true };
const figureOf = (page: Page, title: string) => page.locator(`figure[aria-label="${title}"]`);
const labels = (of: Locator) => of.locator('.plot text').allTextContents();
const press = (figure: Locator, name: string) => figure.getByRole('button', { name }).click();

async function drawn(page: Page, title: string) {
  const figure = figureOf(page, title);
  await figure.scrollIntoViewIfNeeded();
  await figure.and(page.locator('.live')).waitFor();
  return figure;
}

let browser: Browser | undefined;
afterAll(() => browser?.close());

async function opened(report: string, options: object = {}) {
  browser ??= await chromium.launch({ executablePath: '/usr/bin/chromium' });
  const page = await browser.newPage({ offline: true, ...options });
  onTestFinished(() => page.close());
  const events: string[] = [];
  page.on('request', (request) => events.push(request.url()));
  page.on('pageerror', (error) => events.push(error.message));
  page.on('console', (message) => events.push(message.text()));
  await page.goto(`file://${report}`);
  return { page, events };
}

async function saved(within: Locator, button: string) {
  const [download] = await Promise.all([
    within.page().waitForEvent('download'),
    within.getByRole('button', { name: button }).click(),
  ]);
  return { name: download.suggestedFilename(), text: readFileSync(await download.path(), 'utf8') };
}

test('the report works offline in a browser, saves SVG, and keeps names as text', async () => {
  const { folder, results } = await runLab({
    title: HOSTILE,
    description: HOSTILE,
    duration: '1s',
    warmup: '0.5s',
    forward: { delay: '20ms' },
    flows: [
      { name: HOSTILE, count: 2, window: '20kb' },
      { name: '../x', window: '20kb' },
    ],
    variants: [{ name: HOSTILE, 'forward.queue': 'red' }, { name: 'b' }],
    sweep: { 'forward.rate': ['2mbit', '4mbit'] },
    paper: { source: HOSTILE, claims: [{ text: HOSTILE, measure: 'goodput', above: 5 }] },
  });
  expect(readFileSync(join(folder, 'flows.csv'), 'utf8')).toContain(`,"'=</text>`);
  const report = join(folder, 'report.html');
  const first = readFileSync(report, 'utf8');
  rmSync(report);
  expect(aqmd('lab', 'report', folder).stdout).toContain(`Report: ${report}`);
  expect(readFileSync(report, 'utf8')).toBe(first);

  const { page, events } = await opened(report);
  expect([await page.title(), await page.textContent('h1')]).toEqual([HOSTILE, HOSTILE]);
  expect(await page.locator('img').count()).toBe(0);
  const titles = await page.$$eval('figure', (all) => all.map((each) => each.ariaLabel).join('\n'));
  expect(titles).toMatch(
    /Throughput of each flow[^]*Queue delay[^]*Queue length[^]*Congestion windows/,
  );
  if (results.valid) {
    expect(titles).toMatch(
      /^Jain's fairness index$[^]*^Distribution of queue delay: forward rate 2mbit$/m,
    );
    expect(await page.textContent('td.bad')).toBe('not reproduced');
  }

  const figure = page.locator('figure[aria-label^="Queue length: ="]').first();
  const svg = await saved(figure, 'Save as SVG');
  expect(svg.name).toMatch(/^queue-[\w-]+\.svg$/);
  const flows = page.locator('figure[aria-label^="Throughput of each flow: ="]').first();
  expect((await saved(flows, 'Save as CSV')).text).toContain(`\n"'=</text>`);
  expect(await flows.locator('.legend label').allTextContents()).toContain(`${HOSTILE} 1 `);
  expect(plotsOf(first).titles.join('\n')).toBe(titles);
  expect(events).toEqual([`file://${report}`]);
  writeFileSync(join(folder, 'saved.svg'), svg.text);
  await page.goto(`file://${folder}/saved.svg`);
  expect(await page.locator('parsererror').count()).toBe(0);
  expect(await page.locator('text').allTextContents()).toEqual(
    expect.arrayContaining(['queue length', 'moving average', 'warm-up', 'Time, s']),
  );

  writeFileSync(join(folder, 'results.json'), JSON.stringify({ ...results, formatVersion: 2 }));
  expect(aqmd('lab', 'report', folder).stderr).toMatch(/a later aqmd wrote it/);
});

test('a reader zooms all the plots over time, hides a series, and saves what is drawn', async () => {
  const { path } = madeUp();
  const { page, events } = await opened(path);
  const figure = await drawn(page, 'Throughput of each flow: A');
  const other = figureOf(page, 'Ping: B');

  // The axis runs from pixel 66 to 540, so this is from 5 s to 6 s.
  const box: any = await figure.locator('.plot').boundingBox();
  await page.mouse.move(box.x + 303, box.y + 100);
  await page.mouse.down();
  await page.mouse.move(box.x + 351, box.y + 100);
  await page.mouse.up();
  await expect.poll(() => labels(figure)).toContain('5.4');
  expect((await saved(other, 'Save as SVG')).text).toContain('>5.4<');
  expect((await saved(other, 'Save as CSV')).text).toMatch(
    /^Series.*\n(ping,5(\.\d)?,20\n){9,10}ping,6,20\n$/,
  );
  await press(other, 'Zoom out');
  await drawn(page, 'Throughput of each flow: A');
  await expect.poll(() => labels(figure)).not.toContain('5.4');

  const totals = figure.locator('.plot path[stroke="#000"]');
  expect(await totals.count()).toBeGreaterThan(0);
  await figure.getByText('all flows together').click();
  await expect.poll(() => totals.count()).toBe(0);
  expect(await labels(figure)).not.toContain('0.8');
  await figure.getByRole('button', { name: 'Fit height' }).click();
  await expect.poll(() => labels(figure)).toContain('0.8');

  const csv = await saved(figure, 'Save as CSV');
  expect(csv.name).toBe('throughput-of-each-flow-a.csv');
  expect(csv.text).toMatch(/^Series,"Time, s","Payload delivered, Mbit\/s"\nbulk 1,0.1,1\n/);
  expect(csv.text).not.toContain('all flows together');
  const { text: svg } = await saved(figure, 'Save as SVG');
  expect(['>bulk 2<', '>0.8<', 'all flows'].map((each) => svg.includes(each))).toEqual([
    true,
    true,
    false,
  ]);
  await page.getByText('This table as Markdown and LaTeX').click();
  expect((await saved(page.locator('body'), 'Save summary.tex')).text).toContain('\nA & 9.55 & ');
  expect(events).toEqual([`file://${path}`]);
});

test('the keyboard zooms a logarithmic axis, which keeps its ticks, and hides a series', async () => {
  const { page } = await opened(madeUp(SWEEP).path);
  const figure = await drawn(page, 'Goodput');
  await figure.getByRole('checkbox', { name: 'B' }).focus();
  for (const key of ['Space', 'Tab', 'Enter', 'Enter']) await page.keyboard.press(key);
  await expect.poll(() => labels(figure)).toEqual(expect.arrayContaining(['20', '50']));
  expect((await saved(figure, 'Save as CSV')).text.split('\n').slice(1)).toEqual([
    expect.stringMatching(/^A,30,/),
    '',
  ]);
  await press(figure, 'Log y');
  await expect.poll(() => labels(figure)).not.toContain('0');
});

test('a phone shows each plot whole, and a finger zooms it and hides a series', async () => {
  const phone = { viewport: { width: 375, height: 700 }, hasTouch: true, isMobile: true };
  const { page } = await opened(madeUp().path, phone);
  const figure = await drawn(page, 'Throughput of each flow: A');
  const box: any = await figure.locator('.plot svg').boundingBox();
  expect([
    box.x + box.width <= 375,
    await page.evaluate('document.body.scrollWidth <= 375'),
  ]).toEqual([true, true]);
  await figure.getByText('all flows together').tap();
  await expect.poll(() => figure.locator('.plot path[stroke="#000"]').count()).toBe(0);
  const session = await page.context().newCDPSession(page);
  for (const [type, x] of [
    ['touchStart', 200],
    ['touchMove', 220],
    ['touchMove', 250],
    ['touchEnd'],
  ] as const) {
    await session.send('Input.dispatchTouchEvent', {
      type,
      touchPoints: x ? [{ x, y: box.y + 100 }] : [],
    });
  }
  await figure.getByRole('button', { name: 'Zoom out' }).waitFor();
});

test('on paper every section is open and drawn, in light colours, and no table is cut', async () => {
  const change = (run: any) => (run.forward.goodputBps *= run.number);
  const { page } = await opened(madeUp({ ...SWEEP, change }).path, {
    colorScheme: 'dark',
    viewport: { width: 680, height: 900 },
  });
  const backgrounds = () =>
    page.$$eval('.plot svg > rect', (all) => [
      ...new Set(all.map((each) => each.getAttribute('fill'))),
    ]);
  await drawn(page, 'Goodput');
  expect(await backgrounds()).toContain('#16181c');
  await page.evaluate(`addEventListener('beforeprint', () => (window.unfinished =
    document.querySelectorAll('figure:not(.live), details:not([open], .unprinted), .plot rect[fill="#16181c"]').length))`);
  await page.pdf();
  expect(await page.evaluate('unfinished')).toBe(0);
  expect(await page.locator('details:not([open], .unprinted)').count()).toBeGreaterThan(5);

  await page.emulateMedia({ media: 'print' });
  await page.evaluate("dispatchEvent(new Event('beforeprint'))");
  const rights = await page.$$eval('table, .plot svg', (all) =>
    all.map((each) => each.getBoundingClientRect().right),
  );
  expect(Math.max(...rights)).toBeLessThanOrEqual(680);
});

test('a button copies a table', async () => {
  const { page } = await opened(madeUp().path, { permissions: ['clipboard-read'] });
  await page.getByRole('button', { name: 'Copy table' }).first().click();
  expect(await page.evaluate('navigator.clipboard.readText()')).toMatch(
    /^Case\t"?Goodput, Mbit\/s"?\t.*\nA\t9\.55\t/,
  );
});

test.for(['light', 'dark'])(
  'axe finds no fault in a %s report or comparison',
  async (colorScheme) => {
    const [first, second] = ['release-1', 'release-2'].map((name) =>
      join(ROOT, 'test/data', name, 'finished'),
    );
    const [copy, out] = [scratchFolder(), scratchFolder()];
    writeFileSync(join(copy, 'results.json'), readFileSync(join(second, 'results.json')));
    aqmd('lab', 'compare', second, copy, '--out', out);
    const { paper } = JSON.parse(readFileSync(join(first, 'results.json'), 'utf8'));
    const claims = paper.claims.map((claim: object) => ({
      ...claim,
      variant: 'A',
      flow: undefined,
      over: undefined,
      at: undefined,
    }));
    const report = madeUp({
      results: { paper: { source: 'A paper', figures: [], claims }, warnings: ['A warning'] },
    }).path;
    for (const path of [report, join(out, 'report.html')]) {
      const { page } = await opened(path, { colorScheme, viewport: { width: 1200, height: 4000 } });
      await page.evaluate(
        "document.querySelectorAll('details').forEach((each) => (each.open = true))",
      );
      await page.waitForSelector('figure.live');
      await page.evaluate(AXE);
      const { violations }: any = await page.evaluate('axe.run()');
      expect(violations.map(({ id, nodes }: any) => `${id}: ${nodes[0].html}`)).toEqual([]);
    }
  },
);

// Playwright drives only its own build of Firefox.
test('Firefox draws, zooms, hides, copies and prints as Chromium does', async () => {
  const firefox = await launch({ browser: 'firefox', executablePath: '/usr/bin/firefox-esr' });
  onTestFinished(() => firefox.close());
  const page = await firefox.newPage();
  const errors: unknown[] = [];
  page.on('pageerror', (error) => errors.push(error));
  await page.goto(`file://${madeUp(SWEEP).path}`);
  const figure = 'figure[aria-label="Goodput"]';
  const texts = (selector: string) =>
    page.$$eval(selector, (all) => all.map((each) => each.textContent));
  await page.locator(`${figure} ::-p-text(Zoom in)`).click();
  await expect
    .poll(() => texts(`${figure} .plot text`))
    .toEqual(expect.arrayContaining(['10', '100']));
  await page.locator(`${figure} .legend input`).click();
  await expect
    .poll(async () => (await page.$$(`${figure} .plot path[stroke="#0072b2"]`)).length)
    .toBe(0);
  await page.locator('button::-p-text(Copy table)').click();
  expect(await texts('.buttons output')).toContain('Copied.');
  await page.pdf();
  expect([errors, await texts('figure:not(.live)')]).toEqual([[], []]);
});
