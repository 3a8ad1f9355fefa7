// The script of a report's page. It runs after ECharts and fflate.
import { csvText } from '../../base/csv-text.js';
import { PRINT_FRAME } from '../chart-option.js';
import { button, element, saveFile } from './elements.js';
import { ReportFigure, type Report } from './report-figure.js';
import { followTheme, themePalette } from './theme.js';

const all = <Found extends HTMLElement>(selector: string): Found[] => [
  ...document.querySelectorAll<Found>(selector),
];

/** While the page is printed, the sections that the reader had left closed. */
let closedSections: HTMLDetailsElement[] | undefined;
const inView = new Set<Element>();
const report: Report = {
  timeRanges: new Map(),
  frameFor(widthPixels) {
    if (closedSections !== undefined) return { ...PRINT_FRAME, hasLegend: false };
    return { width: widthPixels || PRINT_FRAME.width, palette: themePalette() };
  },
  redraw: () => inView.forEach((each) => figures.get(each)?.draw()),
};
const figures = new Map<Element, ReportFigure>(
  all('figure').map((each) => [each, new ReportFigure(each, report)]),
);

// A report may hold a thousand plots, so each is drawn as it comes into view.
const watcher = new IntersectionObserver(
  (entries) => {
    for (const { isIntersecting, target } of entries)
      inView[isIntersecting ? 'add' : 'delete'](target);
    report.redraw();
  },
  { rootMargin: '400px' },
);
for (const each of figures.keys()) watcher.observe(each);
addEventListener('resize', () => report.redraw());

const darkButton = element('button', '', 'Dark');
document.querySelector('header')?.append(darkButton);
followTheme(darkButton, () => report.redraw());

addEventListener('beforeprint', () => {
  closedSections ??= all<HTMLDetailsElement>('details:not([open], .unprinted)');
  for (const section of closedSections) section.open = true;
  for (const each of figures.values()) each.draw();
});
addEventListener('afterprint', () => {
  for (const section of closedSections ?? []) section.open = false;
  closedSections = undefined;
  report.redraw();
});

/** The newer clipboard interface is missing from a page that is served over plain HTTP. */
function copyButton(name: string, formats: () => Record<string, string>): HTMLElement[] {
  const status = element('output', 'note');
  const fill = (event: ClipboardEvent): void => {
    for (const [type, text] of Object.entries(formats())) event.clipboardData?.setData(type, text);
    event.preventDefault();
  };
  const copy = button(name, () => {
    addEventListener('copy', fill);
    status.textContent = document.execCommand('copy') ? 'Copied.' : 'The browser refused.';
    removeEventListener('copy', fill);
  });
  copy.onblur = () => (status.textContent = '');
  return [copy, status];
}

function tabSeparated({ rows }: HTMLTableElement): string {
  const textOf = ({ textContent, className }: HTMLElement): string => {
    const text = (textContent ?? '').replace(/\s/g, ' ');
    return className === 'number' ? text : csvText(text);
  };
  return [...rows].map(({ cells }) => `${[...cells].map(textOf).join('\t')}\n`).join('');
}

for (const table of all<HTMLTableElement>('table')) {
  const formats = (): Record<string, string> => ({
    'text/plain': tabSeparated(table),
    'text/html': table.outerHTML,
  });
  table.parentElement?.after(element('div', 'buttons', ...copyButton('Copy table', formats)));
}
for (const block of all('pre[data-file]')) {
  const [{ file = '' }, text] = [block.dataset, block.textContent ?? ''];
  const save = button(`Save ${file}`, () => saveFile(file, text, 'text/plain'));
  block.before(
    element('div', 'buttons', save, ...copyButton(`Copy ${file}`, () => ({ 'text/plain': text }))),
  );
}
