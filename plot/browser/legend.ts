import type { Frame } from '../chart-option.js';
import type { LegendEntry } from '../chart.js';
import { markerOf, strokeOf } from '../palette.js';
import { element, KeyedItems, setChildren } from './elements.js';

const SVG = 'http://www.w3.org/2000/svg';

/** One series, with a checkbox that hides it. */
class LegendItem {
  readonly element: HTMLElement;
  private readonly figures = Object.assign(element('output', ''), { ariaLive: 'off' });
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

  show(line: LegendEntry, isHidden: boolean, { palette, isLive }: Frame): void {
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
    this.figures.textContent = line.figures ?? '';
  }
}

export class Legend {
  readonly element = element('div', 'legend');
  private readonly items = new KeyedItems(({ key, name }: LegendEntry) => {
    return new LegendItem(name, (isHidden) => {
      this.hidden[isHidden ? 'add' : 'delete'](key);
      this.redraw();
    });
  });

  /** It keeps the keys of the series that the reader has hidden in `hidden`. */
  constructor(
    private readonly hidden: Set<string>,
    private readonly redraw: () => void,
  ) {}

  show(entries: readonly LegendEntry[], frame: Frame): void {
    const items = this.items.follow(entries);
    entries.forEach((entry, at) => items[at].show(entry, this.hidden.has(entry.key), frame));
    setChildren(this.element, items);
  }
}
