// Draws a plot in advance, with the very file that the page carries for the browser.
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as ECharts from 'echarts';
import type { Drawing } from '../../plot/chart-option.js';
import { LIBRARY_FILE } from '../../plot/page-files.js';

const require = createRequire(import.meta.url);

export function drawSvg({ width, height, option }: Drawing): string {
  const { init } = require(LIBRARY_FILE) as typeof ECharts;
  const plot = init(null, null, { renderer: 'svg', ssr: true, width, height });
  plot.setOption(option);
  const svg = plot.renderToSVGString();
  plot.dispose();
  // ECharts numbers its names through the whole process, and would give the browser's the same.
  const seen: string[] = [];
  const prefix = `p${createHash('sha1').update(JSON.stringify(option)).digest('hex').slice(0, 8)}`;
  return svg.replace(/<style[^]*<\/style>/, '').replace(/<[^>]*>/g, (tag) =>
    tag.replace(/ (class|ecmeta_\w+)="[^"]*"/g, '').replace(/zr\d+-c\d+/g, (id) => {
      if (!seen.includes(id)) seen.push(id);
      return `${prefix}-${seen.indexOf(id)}`;
    }),
  );
}
