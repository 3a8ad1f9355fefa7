// The live page: its controls, and a section for each link.
import { History, PLOTS, summarise } from '../history.js';
import { groupsOf, type Group, type View } from '../live-charts.js';
import type { Heading } from '../live-update.js';
import { element, KeyedItems, setChildren, setParagraphs } from './elements.js';
import { LiveFigure, type FigureActions } from './live-figure.js';
import { followTheme } from './theme.js';
import { followUpdates } from './updates.js';

const LEAST_SPAN_MS = 500;
/** While there is less history than the viewer has asked for, the axis grows in steps of this. */
const GROWTH_MS = 15_000;

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const pauseButton = byId('pause');
const spanMenu = byId('span') as HTMLSelectElement;

const live = new History();
const hidden = new Set<string>();
/** While paused, a copy of the history that nothing is added to or pruned from. */
let paused: History | undefined;
let zoomed: Pick<View, 'fromMs' | 'toMs'> | undefined;
let heading: Heading = { state: 'aqmd', faults: [], warnings: [], settings: [] };
/** Why the updates have stopped, while they have. */
let outage: string | undefined;
let isDrawPlanned = false;

function pause(isPaused: boolean): void {
  if (isPaused && paused === undefined) (paused = new History()).add(live.since(0, Infinity));
  if (!isPaused) paused = zoomed = undefined;
  if (!isPaused && spanMenu.value === '') spanMenu.selectedIndex = 0;
  pauseButton.ariaPressed = String(isPaused);
  planDraw();
}

const actions: FigureActions = {
  hidden,
  redraw: planDraw,
  zoom(seconds) {
    const [fromMs, toMs] = seconds.map((each) => (paused ?? live).latestMs + 1000 * each);
    zoomed = { fromMs: Math.min(fromMs, toMs - LEAST_SPAN_MS), toMs };
    spanMenu.value = '';
    pause(true);
  },
};

/** It stays closed until its queue is first used, unless it is the first or the viewer opens it. */
class Section {
  private readonly plots = element('div', 'plots');
  private readonly settings = element('div', 'note');
  private readonly figures = new KeyedItems(
    (group: Group) => new LiveFigure(group, actions),
    (figure) => figure.dispose(),
  );
  readonly element: HTMLDetailsElement;
  private hasOpened = false;

  constructor(private readonly place: string) {
    const title = element('summary', '', place[0].toUpperCase() + place.slice(1));
    this.element = element('details', '', title, this.plots, this.settings);
    this.element.ontoggle = planDraw;
  }

  draw(groups: readonly Group[], history: History, view: View, isFirst: boolean): void {
    const own = groups.filter(({ place }) => place === this.place);
    const queues = own.filter(({ plot }) => plot === PLOTS.queue).flatMap(({ series }) => series);
    const isUsed = queues.some(
      (each) => each.role === 'whole' && summarise(each, view.fromMs, view.toMs)?.high,
    );
    if (!this.hasOpened && (isFirst || isUsed)) this.element.open = this.hasOpened = true;
    const shown = this.element.open ? own : [];
    const figures = this.figures.follow(shown);
    setChildren(this.plots, figures);
    figures.forEach((figure, at) => figure.draw(shown[at], history, view));
    const settings = heading.settings.filter((line) => line.startsWith(`${this.place}: `));
    setParagraphs(this.settings, settings);
  }
}

const sections = new KeyedItems(({ key }: { key: string }) => new Section(key));

function draw(): void {
  isDrawPlanned = false;
  byId('state').textContent = heading.state;
  const gone =
    outage && `${outage}. These plots are not live; the page goes on when it gets an answer.`;
  setParagraphs(byId('faults'), [...(gone ? [gone] : []), ...heading.faults]);
  const warnings = heading.warnings.map((warning) => `Warning: ${warning}`);
  setParagraphs(byId('notes'), warnings);
  document.body.classList.toggle('stale', outage !== undefined);

  const history = paused ?? live;
  const toMs = history.latestMs;
  const ageMs = toMs - Math.min(toMs - 1, ...history.series.map(({ cells }) => cells[0]));
  const spanMs = Math.min(1000 * Number(spanMenu.value), GROWTH_MS * Math.ceil(ageMs / GROWTH_MS));
  const view = { hidden, ...(zoomed ?? { fromMs: toMs - spanMs, toMs }) };
  const groups = groupsOf(history, view);
  const places = [...new Set(history.series.map(({ place }) => place))];
  const all = sections.follow(places.map((key) => ({ key })));
  const main = document.querySelector('main') as HTMLElement;
  setChildren(main, [byId('faults'), byId('notes'), ...all]);
  all.forEach((section, at) => section.draw(groups, history, view, at === 0));
}

function planDraw(): void {
  if (!isDrawPlanned) requestAnimationFrame(draw);
  isDrawPlanned = true;
}

pauseButton.onclick = () => pause(paused === undefined);
spanMenu.onchange = () => {
  zoomed = undefined;
  planDraw();
};
onscroll = onresize = planDraw;
followTheme(byId('dark'), planDraw);

await followUpdates(
  (update) => {
    live.add(update.batch);
    if (update.batch.hasMore) return;
    [heading, outage] = [update.heading, undefined];
    planDraw();
  },
  (reason) => {
    outage = reason;
    planDraw();
  },
);
