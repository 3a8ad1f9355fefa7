import type * as ECharts from 'echarts';
import type * as Fflate from 'fflate';
import { chartCsv } from '../chart-csv.js';
import { drawingOf, svgOf, type Frame } from '../chart-option.js';
import type { Chart, Range } from '../chart.js';
import { lookOf } from '../series-option.js';
import { movedRange, omissionNote, unpackChart, viewed, type ChartView } from '../view.js';
import { onDrag } from './drag.js';
import { button, element, saveFile } from './elements.js';
import { Legend } from './legend.js';

declare const echarts: typeof ECharts;
declare const fflate: typeof Fflate;

/** What the figures of a page share. */
export interface Report {
  /** Plots over runs of one length zoom together. */
  readonly timeRanges: Map<string, Range | undefined>;
  frameFor(widthPixels: number): Frame;
  redraw(): void;
}

/** One plot of a report, with its legend and buttons. It is unpacked only when it is needed. */
export class ReportFigure {
  private readonly area: HTMLElement;
  private readonly note: Element | null;
  private readonly hidden = new Set<string>();
  private readonly legend = new Legend(this.hidden, () => this.draw());
  private readonly whileZoomed: HTMLElement[] = [];
  private readonly switches: Record<'isFitted' | 'isLogX' | 'isLogY', HTMLElement>;
  private ownRange?: Range;
  private unpacked?: Chart;
  private plot?: ECharts.ECharts;
  private drawnState = '';

  constructor(
    private readonly figure: HTMLElement,
    private readonly report: Report,
  ) {
    const { x = '', y, file } = figure.dataset;
    this.area = figure.querySelector('.plot') ?? figure;
    this.note = figure.querySelector('.omitted');
    this.switches = {
      isFitted: this.toggle('Fit height', false),
      isLogX: this.toggle('Log x', x === 'log'),
      isLogY: this.toggle('Log y', y === 'log'),
    };
    const { isFitted, isLogX, isLogY } = this.switches;
    const shown = (): Chart => viewed(this.chart, this.view);
    const buttons = [
      ...(x === 'category' ? [] : this.zoomButtons()),
      ...[isFitted, ...(x === 'log' || x === 'linear' ? [isLogX] : []), isLogY],
      button('Save as SVG', () =>
        saveFile(`${file}.svg`, svgOf(drawingOf(shown()), echarts), 'image/svg+xml'),
      ),
      button('Save as CSV', () => saveFile(`${file}.csv`, chartCsv(shown()), 'text/csv')),
    ];
    this.area.after(this.legend.element);
    figure.querySelector('figcaption')?.append(element('div', 'buttons', ...buttons));
  }

  draw(): void {
    const { chart, view, area } = this;
    const frame = this.report.frameFor(this.figure.clientWidth);
    const state = JSON.stringify([frame, view, [...view.hidden]]);
    if (state === this.drawnState) return;
    this.drawnState = state;
    const shown = viewed(chart, view);
    const { width, height, option } = drawingOf(shown, frame);
    this.plot ??= this.createPlot();
    this.plot.resize({ width, height });
    this.plot.setOption(option, { notMerge: true });
    area.style.minHeight = '';
    const named = new Map(chart.lines.map((line) => [line.name, line]));
    const entries = [...named].map(([key, line]) => ({
      ...line,
      key,
      look: lookOf(line, chart.lines),
    }));
    this.legend.show(entries, frame);
    if (this.note) this.note.textContent = omissionNote(shown);
    for (const each of this.whileZoomed) each.hidden = view.range === undefined;
    this.figure.classList.add('live');
  }

  private get chart(): Chart {
    const bytes = (): Uint8Array => fflate.strToU8(atob(this.figure.dataset.plot ?? ''), true);
    return (this.unpacked ??= unpackChart(fflate.strFromU8(fflate.gunzipSync(bytes()))));
  }

  private get timeKey(): string | undefined {
    return this.figure.dataset.x === 'time' ? String(this.chart.xMax) : undefined;
  }

  private get view(): ChartView {
    const { timeKey, switches, hidden } = this;
    const [isFitted, isLogX, isLogY] = [switches.isFitted, switches.isLogX, switches.isLogY].map(
      ({ ariaPressed }) => ariaPressed === 'true',
    );
    const range = timeKey === undefined ? this.ownRange : this.report.timeRanges.get(timeKey);
    return { range, hidden, isFitted, isLogX, isLogY };
  }

  private createPlot(): ECharts.ECharts {
    const canvas = element('div', '');
    this.area.replaceChildren(canvas);
    const plot = echarts.init(canvas, null, { renderer: 'svg', width: 1, height: 1 });
    if (!this.chart.categories) onDrag(this.area, plot, (range) => this.zoom(range));
    return plot;
  }

  private toggle(name: string, isPressed: boolean): HTMLElement {
    const made = button(name, () => {
      made.ariaPressed = String(made.ariaPressed !== 'true');
      // A linear range may reach below 0.
      if (made === this.switches.isLogX) this.ownRange = undefined;
      this.draw();
    });
    return Object.assign(made, { ariaPressed: String(isPressed) });
  }

  private zoomButtons(): HTMLElement[] {
    const mover = (name: string, parts: Range): HTMLElement =>
      button(name, () => this.zoom(movedRange(this.chart, this.view, parts)));
    const closer = mover('Zoom in', [0.25, 0.75]);
    const whole = button('Zoom out', () => {
      closer.focus();
      this.zoom(undefined);
    });
    this.whileZoomed.push(mover('Left', [-0.5, 0.5]), mover('Right', [0.5, 1.5]), whole);
    for (const each of this.whileZoomed) each.hidden = true;
    return [closer, ...this.whileZoomed];
  }

  private zoom(range: Range | undefined): void {
    if (this.timeKey === undefined) this.ownRange = range;
    else this.report.timeRanges.set(this.timeKey, range);
    this.draw();
    this.report.redraw();
  }
}
