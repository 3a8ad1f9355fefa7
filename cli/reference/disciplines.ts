import { resolve } from 'node:path';
import type { Command } from 'commander';
import {
  disciplineReference,
  type DisciplineReference,
} from '../../config/discipline-reference.js';
import { isPluginPath } from '../../config/plugins/plugin-module.js';
import { loadPlugin } from '../../config/plugins/plugin.js';
import { requireDiscipline } from '../../config/schema/queue-grammar.js';
import { DISCIPLINES } from '../../disciplines/registry.js';
import type { JsonOption } from '../parts/options.js';
import { formatTable, printJson } from '../parts/output.js';

export function addDisciplines(program: Command): void {
  program
    .command('disciplines')
    .description("list the queue disciplines, or explain one's parameters")
    .argument('[discipline]', "a name, or a plug-in's path")
    .option('--json', 'print JSON')
    .action((name: string | undefined, { json }: JsonOption) => {
      if (name === undefined) {
        if (json) printJson(DISCIPLINES.map(disciplineReference));
        else console.log(formatTable(DISCIPLINES.map(({ name, summary }) => [name, summary])));
      } else {
        const discipline = isPluginPath(name) ? loadPlugin(resolve(name)) : requireDiscipline(name);
        const reference = disciplineReference(discipline);
        if (json) printJson(reference);
        else console.log(explain(reference));
      }
    });
}

function explain({ name, summary, source, parameters, metrics }: DisciplineReference): string {
  const parameterRows = parameters.map((parameter) => [
    parameter.name,
    parameter.kind,
    parameter.default,
    parameter.range === '' ? parameter.help : `${parameter.help} (${parameter.range})`,
  ]);
  const metricRows = metrics.map((metric) => [metric.name, metric.help]);
  return [
    [`${name}: ${summary}`, source].filter(Boolean).join('\n'),
    formatTable([['PARAMETER', 'KIND', 'DEFAULT', 'MEANING'], ...parameterRows]),
    ...(metrics.length > 0 ? [formatTable([['METRIC', 'MEANING'], ...metricRows])] : []),
  ].join('\n\n');
}
