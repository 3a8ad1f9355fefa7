import { FLOW_COLUMNS, RUN_COLUMNS } from '../../lab/results/flat-files.js';
import { MEASURES } from '../../lab/results/measures.js';
import { IDENTITY_COLUMNS, SERIES_COLUMNS } from '../../lab/results/series-columns.js';
import type { SeriesKind } from '../../lab/results/series-columns.js';
import type { Described } from '../../lab/results/units.js';
import { code, page, table } from './markdown.js';

type Columns = readonly (Described & { readonly name: string })[];

const INTRODUCTION = `Every measure and CSV column of a results folder. [Results](../results.md) explains how to read them.

The files use plain units: a fraction of 0.25 is 25%, and times are in seconds. An empty cell means that there was
nothing to measure. Invalid runs have rows too, so check \`valid\` before you take a mean. Every file in \`series/\`
ends with the columns ${Object.keys(IDENTITY_COLUMNS).map(code).join(' and ')}, so that the series of many runs can be joined with \`runs.csv\`.`;

const ABOUT_MEASURES = `A measure is one figure of a run. It covers the _window_, from the end of the warm-up to the end of the
run; for a flow, the part of the window in which that flow was sending. A link's figures describe the forward
direction, unless no flow goes that way.

Claims, and the \`summary\` in \`results.json\`, know a measure by the name in the first column. Where "For a flow" says
yes, a claim may also ask for the figure of one entry of \`flows\`.`;

const ABOUT_RUNS = `A row for each run, with counts that cover the window. The \`ping_seconds\` columns are there only if a
run had a probe. [The router's page](../router.md#why-packets-are-dropped) explains the reasons for a drop.`;

const ABOUT_SERIES: Record<SeriesKind, string> = {
  link: `A row for each direction every 100 ms, or about 1000 rows in a run of over 100 s, with the warm-up. \`RUN\` is
the run's number, such as \`0001\`. After \`marked\` come the discipline's own gauges, as they stood at the end of the interval.
A class's are headed \`class NAME GAUGE\`. A plug-in's gauge whose name is taken has \`gauge\` before it.`,
  flows: 'A row for each flow in each of the same intervals.',
  tcp: "A row for each report of a TCP flow's iperf3 sender. A run without TCP has no such file.",
  probe: 'A row for each ping. A run without a probe has no such file.',
  transfers: 'A row for each short transfer, those of the warm-up included.',
};

export function resultsPage(): string {
  /** Where each meaning first stood. A later column with that meaning points there. */
  const places = new Map<string, string>();
  const measures = Object.entries(MEASURES).map(([name, { label, unit, ofFlows, meaning }]) => {
    places.set(meaning, `The [measure](#measures) ${code(name)}.`);
    return [code(name), label, unit.shown, ofFlows ? 'yes' : 'no', meaning];
  });
  const section = (file: string, about: string, columns: Columns): string[] => {
    const rows = columns.map(({ name, unit, meaning }) => {
      const earlier = places.get(meaning);
      const anchor = file.toLowerCase().replace(/[./]/g, '');
      if (!earlier) places.set(meaning, `As ${code(name)} in [${file}](#${anchor}).`);
      return [code(name), unit.stored, earlier ?? meaning];
    });
    return [`## ${file}`, about, table(['Column', 'Unit', 'Meaning'], rows)];
  };
  const named = (columns: Record<string, Described>): Columns =>
    Object.entries(columns).map(([name, column]) => ({ name, ...column }));

  return page('Measures and columns', [
    INTRODUCTION,
    '## Measures',
    ABOUT_MEASURES,
    table(['Measure', 'Heading', 'Unit', 'For a flow', 'Meaning'], measures),
    ...section('runs.csv', ABOUT_RUNS, RUN_COLUMNS),
    '## hops.csv',
    'With hops, a row for each hop of each run. It has `hop`, from 1, and the columns of `runs.csv`.',
    ...section('flows.csv', 'A row for each flow of each run.', FLOW_COLUMNS),
    ...Object.entries(SERIES_COLUMNS).flatMap(([kind, own]) =>
      section(`series/RUN-${kind}.csv`, ABOUT_SERIES[kind as SeriesKind], named(own)),
    ),
  ]);
}
