// Draws a plot in advance, with the same build of ECharts that the page carries.
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as ECharts from 'echarts';
import { svgOf, type Drawing } from '../../plot/chart-option.js';
import { LIBRARY_FILE } from '../../plot/page-files.js';

const require = createRequire(import.meta.url);

export function drawSvg(drawing: Drawing): string {
  const svg = svgOf(drawing, require(LIBRARY_FILE) as typeof ECharts);
  // ECharts numbers its ids from 0 in each process, so ours would clash with the browser's own.
  const seen: string[] = [];
  const prefix = `p${createHash('sha1').update(JSON.stringify(drawing)).digest('hex').slice(0, 8)}`;
  return svg.replace(/<style[^]*<\/style>/, '').replace(/<[^>]*>/g, (tag) =>
    tag.replace(/ (class|ecmeta_\w+)="[^"]*"/g, '').replace(/zr\d+-c\d+/g, (id) => {
      if (!seen.includes(id)) seen.push(id);
      return `${prefix}-${seen.indexOf(id)}`;
    }),
  );
}
