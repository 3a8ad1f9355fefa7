import { isDeepStrictEqual } from 'node:util';
import {
  disciplineReference,
  type DisciplineReference,
  type ParameterReference,
} from '../config/discipline-reference.js';
import { requireDiscipline } from '../config/schema/queue-grammar.js';

const BLOCK = /(<!-- parameters: (\S+)(?: like (\S+))? -->)[^]*?(<!-- end -->)/g;

const referenceOf = (name: string): DisciplineReference =>
  disciplineReference(requireDiscipline(name));

/**
 * Fills each `<!-- parameters: NAME -->` … `<!-- end -->` of a page from the declarations. With
 * `NAME like OTHER`, the parameters that OTHER declares alike are named but not printed again.
 */
export function fillParameterTables(page: string): string {
  return page.replace(BLOCK, (_, start: string, name: string, like?: string, end?: string) =>
    [start, ...describe(name, like), end].join('\n\n'),
  );
}

function describe(name: string, like?: string): string[] {
  const { summary, source, parameters, metrics } = referenceOf(name);
  const others = like === undefined ? [] : referenceOf(like).parameters;
  const shared = parameters.filter((each) => others.some((o) => isDeepStrictEqual(each, o)));
  const rows = parameters.filter((each) => !shared.includes(each)).map(formatRow);
  const names = new Intl.ListFormat('en-GB').format(shared.map((each) => `\`${each.name}\``));
  const link = `[\`${like}\`](#${like})`;
  return [
    source === undefined ? `${summary}.` : `${summary}. From ${source}.`,
    rows.length === 0
      ? `It takes the same parameters as ${link}.`
      : ['| Parameter | Kind | Default | Meaning |', '|-|-|-|-|', ...rows].join('\n'),
    rows.length > 0 && shared.length > 0 ? `It also takes ${names}, as ${link} does.` : '',
    metrics.map((metric) => `- \`${metric.name}\`: ${metric.help}`).join('\n'),
  ];
}

function formatRow({ name, kind, default: value, help, range }: ParameterReference): string {
  const meaning = range === '' || range === 'at least 1' ? help : `${help} (${range})`;
  return `| \`${name}\` | ${kind} | ${value} | ${meaning} |`;
}
