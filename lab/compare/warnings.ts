// The warnings of a comparison: missing cases, invalid or single runs, and folders that are not alike.
import { distinct, formatRuns, groupAlike, listNames } from '../results/lists.js';
import type { Run } from '../results/run-format.js';
import { mainDirection, type Subject } from '../results/subjects.js';
import { commonUnits, subjectsOf, type Figure } from './figures.js';
import type { Folder } from './folders.js';
import { isShared, type MatchedCase, type Side } from './matching.js';

type Cases = readonly MatchedCase[];

const listCases = (cases: Cases): string => listNames(cases.map(({ title }) => title));

function ofFolders(folders: readonly Folder[]): string[] {
  const versions = folders.map(({ results }) => results.environment.aqmd ?? 'unknown');
  const list = folders.map(({ label }, at) => `${versions[at]} in ${label}`).join(', ');
  const twins = groupAlike(folders, ({ results }) => [
    results.startedAt,
    results.runs.slice(0, 1).map(({ windowSeconds, flows }) => [windowSeconds, flows]),
  ]).filter(({ length }) => length > 1);
  return [
    ...(distinct(versions).length > 1
      ? [`aqmd's versions differ (${list}), so a difference may come from how it measures.`]
      : []),
    ...twins.map(
      (same) =>
        `${same.map(({ label }) => label).join(' and ')} share runs, as copies do. Intervals between them do not hold, since they assume separate runs.`,
    ),
  ];
}

function ofInvalidRuns({ label, results }: Folder, at: number, cases: Cases): string[] {
  const invalid = results.runs.filter(({ valid }) => !valid);
  if (invalid.length === 0) return [];
  const emptied = cases.filter(({ sides }) => sides[at]?.validRuns.length === 0);
  const verbs = invalid.length === 1 ? 'is INVALID, and counts' : 'are INVALID, and count';
  const rest = emptied.length > 0 ? ` That leaves no valid run of ${listCases(emptied)}.` : '';
  return [`In ${label}, ${formatRuns(invalid)} ${verbs} in nothing.${rest}`];
}

function hasSubject(run: Run, { hop, flow }: Subject): boolean {
  if (hop !== undefined) return hop <= (run.hops?.length ?? 0);
  return flow === undefined || run.flows.some(({ group }) => group === flow);
}

/** Each gap is named once, at the widest level: a case, then a hop or flow, then a measure. */
function ofGaps(label: string, at: number, cases: Cases, figures: readonly Figure[]): string[] {
  const absent = cases.filter(({ sides }) => sides[at] === undefined);
  const measured = cases.filter((each) => isShared(each) && each.sides[at]?.validRuns.length);
  const firstRuns = new Map(measured.map(({ name, sides }) => [name, sides[at]?.validRuns[0]]));

  const subjects = measured.flatMap((each) =>
    subjectsOf(each).flatMap((subject) => {
      const run = firstRuns.get(each.name);
      if (run === undefined || hasSubject(run, subject)) return [];
      return { each, what: subject.hop ? `hop ${subject.hop}` : `flow "${subject.flow}"` };
    }),
  );
  const measures = figures.filter((figure) => {
    const run = firstRuns.get(figure.case);
    return run !== undefined && figure.values[at] === null && hasSubject(run, figure);
  });
  const names = distinct(measures.map(({ measure }) => measure));
  const lacking = new Set(measures.map((figure) => figure.case));
  return [
    absent.length > 0 &&
      `${label} lacks the case${absent.length > 1 ? 's' : ''} ${listCases(absent)}.`,
    ...groupAlike(subjects, ({ what }) => what).map(
      (same) => `${label} has no ${same[0].what} in ${listCases(same.map(({ each }) => each))}.`,
    ),
    names.length > 0 &&
      `${label} lacks figures that another folder has: ${names.join(', ')}, in ${listCases(measured.filter(({ name }) => lacking.has(name)))}.`,
  ].filter((line) => line !== false);
}

function ofSingleRuns(label: string, at: number, cases: Cases): string[] {
  const single = cases.filter(({ sides }) => sides[at]?.validRuns.length === 1);
  if (single.length === 0) return [];
  const which = single.length === cases.length ? 'each case' : listCases(single);
  return [
    `${label} has one valid run of ${which}. One run gives no interval, so nothing says whether those differences are noise; add runs with a higher --repeats.`,
  ];
}

function ofDirections(cases: Cases): string[] {
  const directionOf = (side?: Side): string[] =>
    side?.validRuns.slice(0, 1).map(mainDirection) ?? [];
  const mixed = cases.filter(({ sides }) => distinct(sides.flatMap(directionOf)).length > 1);
  if (mixed.length === 0) return [];
  return [
    `In ${listCases(mixed)}, the link's figures are of the forward direction in one folder and of the reverse in another.`,
  ];
}

export function findWarnings(
  folders: readonly Folder[],
  cases: Cases,
  figures: readonly Figure[],
): string[] {
  const shared = cases.filter(isShared);
  return [
    ...ofFolders(folders),
    ...commonUnits(folders).mixed.map(
      (name) => `The metric ${name} has different units in these folders, and is left out.`,
    ),
    ...folders.flatMap((folder, at) => ofInvalidRuns(folder, at, cases)),
    ...folders.flatMap(({ label }, at) => ofSingleRuns(label, at, shared)),
    ...folders.flatMap(({ label }, at) => ofGaps(label, at, cases, figures)),
    ...ofDirections(shared),
  ];
}
