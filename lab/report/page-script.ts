/** Runs in the reader's browser, after ECharts and plot/browser/drag.ts. test/machines/report.test.ts drives it there. */
export const PAGE_SCRIPT = `
const plots = new Map();
/** Plots over runs of one length zoom together. */
const timeRanges = new Map();

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'))).json();
}

function save(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
}

function visibleTop({ option, chart }, [from, to]) {
  const shown = Object.assign({}, ...chart.getOption().legend.map(({ selected }) => selected));
  return option.series
    .filter(({ name }) => shown[name] !== false)
    .flatMap(({ data }) => data.filter(([x, y]) => x >= from && x <= to && y !== '-'))
    .reduce((top, [, y]) => Math.max(top, y), 0);
}

function redraw(plot) {
  const { xAxis, yAxis } = plot.option;
  const range = plot.isTime ? timeRanges.get(xAxis.max) : plot.range;
  const top = plot.isFitted && visibleTop(plot, range ?? [-Infinity, Infinity]);
  const free = { interval: null, axisLabel: { showMinLabel: false, showMaxLabel: false } };
  const zoomed = range && { ...xAxis, ...free, min: range[0], max: range[1] };
  const fitted = top > 0 && {
    ...yAxis, interval: null, max: top > yAxis.max ? top : Math.min(yAxis.max, 1.05 * top),
    axisLabel: { showMaxLabel: false },
  };
  plot.chart.setOption(
    { xAxis: zoomed || xAxis, yAxis: fitted || yAxis },
    { replaceMerge: ['xAxis', 'yAxis'] },
  );
  plot.figure.querySelector('[data-do=whole]').hidden = !range;
}

async function zoom(plot, range) {
  if (plot.isTime) timeRanges.set(plot.option.xAxis.max, range);
  else plot.range = range;
  for (const other of await Promise.all(plots.values())) {
    if (other === plot || (other.isTime && plot.isTime)) redraw(other);
  }
}

async function draw(figure) {
  const plot = { figure, ...(await unpack(figure.dataset.plot)) };
  const area = figure.querySelector('.plot');
  area.replaceChildren();
  plot.chart = echarts.init(area, null, { renderer: 'svg', width: plot.width, height: plot.height });
  plot.chart.setOption(plot.option);
  plot.chart.on('legendselectchanged', () => redraw(plot));
  if (!Array.isArray(plot.option.xAxis)) onDrag(area, plot.chart, (range) => zoom(plot, range));
  redraw(plot);
  figure.classList.add('live');
  return plot;
}

function plotOf(figure) {
  if (!plots.has(figure)) plots.set(figure, draw(figure));
  return plots.get(figure);
}

const ACTIONS = {
  svg: ({ figure, chart }) => save(figure.dataset.file + '.svg', chart.renderToSVGString(), 'image/svg+xml'),
  csv: ({ figure, csv }) => save(figure.dataset.file + '.csv', csv, 'text/csv'),
  whole: (plot) => zoom(plot, undefined),
  fit: (plot, button) => {
    button.ariaPressed = plot.isFitted = !plot.isFitted;
    redraw(plot);
  },
};

addEventListener('click', async ({ target }) => {
  const { do: action, save: name } = target.dataset;
  if (action) ACTIONS[action](await plotOf(target.closest('figure')), target);
  if (name) save(name, target.nextElementSibling.textContent, 'text/plain');
});

// A report may hold a thousand plots, so each is drawn as it comes into view or its section opens.
const watcher = new IntersectionObserver(
  (entries) => entries.forEach(({ isIntersecting, target }) => isIntersecting && plotOf(target)),
  { rootMargin: '400px' },
);
document.querySelectorAll('figure').forEach((figure) => watcher.observe(figure));
addEventListener('toggle', ({ target }) => {
  if (!target.open) return;
  for (const figure of target.querySelectorAll(':scope > figure')) {
    if (!figure.querySelector('svg')) plotOf(figure);
  }
}, true);
`;
