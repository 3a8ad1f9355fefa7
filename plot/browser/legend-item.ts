import type { Frame } from '../chart-option.js';
import type { Line } from '../chart.js';
import { markerOf, strokeOf } from '../palette.js';
import { element } from './elements.js';

const SVG = 'http://www.w3.org/2000/svg';

/** A series in a legend, with a box that hides it. */
export class LegendItem {
  readonly element: HTMLElement;
  /** For the series' latest values. */
  readonly figures = Object.assign(element('output', ''), { ariaLive: 'off' });
  private readonly box = Object.assign(element('input', ''), { type: 'checkbox' });
  private readonly stroke = document.createElementNS(SVG, 'path');
  private readonly marker = document.createElementNS(SVG, 'path');

  constructor(name: string, hide: (isHidden: boolean) => void) {
    const swatch = document.createElementNS(SVG, 'svg');
    swatch.setAttribute('viewBox', '-8 0 24 8');
    swatch.append(this.stroke, this.marker);
    this.box.onchange = () => hide(!this.box.checked);
    this.element = element('label', '', this.box, swatch, name, ' ', this.figures);
  }

  show(
    line: Pick<Line, 'style' | 'look' | 'isQuoted'>,
    isHidden: boolean,
    { palette, isLive }: Omit<Frame, 'width'>,
  ): void {
    const { color, dashes } = strokeOf(line, palette, isLive);
    const { path, isHollow } = markerOf(line);
    const { style } = line;
    this.stroke.setAttribute('d', style === 'dots' || style === 'missing' ? '' : 'M-8 4H16');
    this.marker.setAttribute('d', isLive || style === 'total' || style === 'threshold' ? '' : path);
    Object.assign(this.stroke.style, {
      stroke: color,
      strokeWidth: isLive ? 2.5 : 1.6,
      strokeDasharray: dashes.join(),
    });
    Object.assign(this.marker.style, {
      stroke: color,
      fill: isHollow ? palette.background : color,
    });
    this.box.checked = !isHidden;
  }
}
