// Rewrites the files that derive from the source. With --check, lists those that are out of date.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { PACKAGE_ROOT } from '../base/version.js';
import { defineCommands } from '../cli/commands.js';
import { dashboardFiles } from '../grafana/generator/files.js';
import { jsonSchemas } from './json-schemas.js';
import { fillParameterTables } from './parameter-tables.js';
import { moduleXml, verilogDefines } from './red-block.js';
import { commandsPage } from './reference/commands.js';
import { KeyPages, type FileKind } from './reference/keys.js';
import { metricsPage } from './reference/metrics.js';
import { resultsPage } from './reference/results.js';

const read = (file: string): string => readFileSync(join(PACKAGE_ROOT, file), 'utf8');

const files = new Map([
  ['netfpga-driver/rtl/red_defines.vh', verilogDefines()],
  ['netfpga-driver/rtl/red.xml', moduleXml()],
  ['docs/reference/commands.md', commandsPage(await defineCommands())],
  ['docs/reference/metrics.md', metricsPage()],
  ['docs/reference/results.md', resultsPage()],
  ...dashboardFiles(),
]);
const keyPages = new KeyPages();
for (const [kind, schema] of Object.entries(jsonSchemas())) {
  files.set(`schemas/${kind}.schema.json`, JSON.stringify(schema));
  files.set(`docs/reference/${kind}.md`, keyPages.page(kind as FileKind, schema));
}
for (const name of readdirSync(join(PACKAGE_ROOT, 'docs/disciplines'))) {
  files.set(`docs/disciplines/${name}`, fillParameterTables(read(`docs/disciplines/${name}`)));
}

for (const [file, text] of files) {
  const filepath = join(PACKAGE_ROOT, file);
  const isFormatted = /\.(md|json)$/.test(file);
  const tidy = isFormatted
    ? await format(text, { ...(await resolveConfig(filepath)), filepath })
    : text;
  if (existsSync(filepath) && tidy === read(file)) continue;
  if (process.argv.includes('--check')) {
    console.log(`${file} is out of date; run npm run generate`);
    process.exitCode = 1;
  } else {
    writeFileSync(filepath, tidy);
  }
}
