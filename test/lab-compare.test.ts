import * as fs from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { aqmd, ROOT, scratchFolder } from './support/cli.js';

const RELEASED = join(ROOT, 'test/data/release-1/finished');
const MARKUP = '=<img src=x>&"';

test('lab compare prints its tables, and its page works offline and keeps names as text', async () => {
  const [other, out] = [join(scratchFolder(), MARKUP), scratchFolder()];
  const results = JSON.parse(fs.readFileSync(join(RELEASED, 'results.json'), 'utf8'));
  results.environment.kernel = MARKUP;
  results.runs[0].forward.goodputBps -= 1e6;
  fs.mkdirSync(other);
  fs.writeFileSync(join(other, 'results.json'), JSON.stringify(results));

  const { stdout, status } = aqmd('lab', 'compare', RELEASED, other, '--out', out);
  expect(stdout).toMatch(/Goodput, Mbit\/s +9\.55 +8\.55 +-1\.00 \(one repeat\)/);
  expect(status).toBe(0);
  const read = (name: string) => fs.readFileSync(join(out, name), 'utf8');
  const json = aqmd('lab', 'compare', RELEASED, other, '--out', out, '--json');
  expect(JSON.parse(json.stdout)).toEqual(JSON.parse(read('comparison.json')));
  expect(read('comparison.csv')).toContain(`,"'=<img`);

  const browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ offline: true });
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(`file://${join(out, 'report.html')}`);
  await page.click('summary:text-is("Flow voice")');
  await page.waitForSelector('details[open] figure.live .plot svg');
  expect(await page.textContent('h1')).toBe(`${MARKUP} against finished`);
  expect(await page.textContent('.alert')).toContain('run 2 is INVALID');
  expect([errors, await page.locator('img').count()]).toEqual([[], 0]);
});
