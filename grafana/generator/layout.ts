import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import { DATA_SOURCE } from './panels.js';

interface Layout {
  readonly uid: string;
  readonly title: string;
  readonly variables: readonly dashboard.QueryVariableBuilder[];
  /** Selects the series of `aqmd lab run --metrics` whose runs are marked. */
  readonly runs: string;
  /** Panels by the title of their row. */
  readonly rows: Readonly<Record<string, readonly { build(): dashboard.Panel }[]>>;
}

/** A menu of the values that a label has among some series. */
export function menu(name: string, selector: string, label = name): dashboard.QueryVariableBuilder {
  return new dashboard.QueryVariableBuilder(name)
    .datasource(DATA_SOURCE)
    .query(`label_values(${selector}, ${label})`)
    .refresh(dashboard.VariableRefresh.OnTimeRangeChanged)
    .sort(dashboard.VariableSort.AlphabeticalAsc);
}

export function allSelected(menu: dashboard.QueryVariableBuilder): dashboard.QueryVariableBuilder {
  return menu
    .multi(true)
    .includeAll(true)
    .current({ text: ['All'], value: ['$__all'] });
}

/** Grafana joins the steps at which a series is there into one region. */
function runMarks(selector: string): dashboard.AnnotationQueryBuilder {
  return new dashboard.AnnotationQueryBuilder()
    .name('Lab runs')
    .datasource(DATA_SOURCE)
    .enable(true)
    .iconColor('blue')
    .expr(selector)
    .step('1s')
    .titleFormat('{{scenario}}, run {{run}}')
    .textFormat('repeat {{repeat}}')
    .tagKeys('variant,point');
}

export function layOut({ uid, title, variables, runs, rows }: Layout): dashboard.Dashboard {
  const source = new dashboard.DatasourceVariableBuilder('datasource').type(DATA_SOURCE.type);
  const builder = new dashboard.DashboardBuilder(title)
    .uid(uid)
    .tags(['aqmd'])
    .time({ from: 'now-15m', to: 'now' })
    .refresh('5s')
    .tooltip(dashboard.DashboardCursorSync.Crosshair)
    .annotation(runMarks(runs))
    .variables([source.label('data source'), ...variables]);
  for (const [name, panels] of Object.entries(rows)) {
    builder.withRow(new dashboard.RowBuilder(name));
    for (const panel of panels) builder.withPanel(panel);
  }
  const built = builder.build();
  built.panels?.forEach((panel, index) => (panel.id = index + 1));
  removeStrayDefaults(built);
  // The SDK's default hides the switch in a menu.
  for (const annotation of built.annotations?.list ?? []) delete annotation.placement;
  return built;
}

/** The SDK's builders fill in keys for which Grafana's schema has no place. */
function removeStrayDefaults({ templating, panels = [] }: dashboard.Dashboard): void {
  for (const variable of templating.list ?? []) {
    delete variable.auto;
    delete variable.auto_min;
    delete variable.auto_count;
  }
  for (const panel of panels as dashboard.Panel[]) {
    if (panel.type === 'table') delete (panel.options as { footer?: unknown }).footer;
  }
}
