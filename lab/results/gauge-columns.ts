// The headings of the disciplines' gauges and the classes' counters in a link's series.
import { CLASS_SERIES } from '../../link/counters/class-counters.js';
import type { SeriesLabel } from '../../link/counters/series.js';
import { IDENTITY_COLUMNS, SERIES_COLUMNS } from './series-columns.js';

const LINK_COLUMNS = { ...SERIES_COLUMNS.link, ...IDENTITY_COLUMNS };

type SeriesName = Omit<SeriesLabel, 'help'>;

/** A plug-in's gauge gets a prefix if one of the link's columns or a class's counter has its name. */
export function columnOf({ family, name, labels }: SeriesName): string {
  const column = labels.class ? `class ${labels.class} ${name}` : name;
  const isTaken = Object.hasOwn(labels.class ? CLASS_SERIES : LINK_COLUMNS, name);
  return isTaken && family !== 'class' ? `gauge ${column}` : column;
}

/** The inverse of `columnOf`. Undefined for one of the link's own columns. */
export function seriesIn(column: string): SeriesName | undefined {
  if (Object.hasOwn(LINK_COLUMNS, column)) return undefined;
  const [, prefix, className, name] = /^(gauge )?(?:class (.*) )?(.*)$/s.exec(column) ?? [];
  const isCounter = !prefix && !!className && Object.hasOwn(CLASS_SERIES, name);
  return {
    family: isCounter ? 'class' : 'discipline',
    name,
    labels: className ? { class: className } : {},
  };
}
