import type { ECharts } from 'echarts';

const MIN_DRAG_PIXELS = 6;

/** Lets the reader mark a range of the x axis, with a mouse or a finger. */
export function onDrag(
  area: HTMLElement,
  chart: ECharts,
  onRange: (range: [from: number, to: number]) => void,
): void {
  const band = Object.assign(document.createElement('div'), { className: 'band', hidden: true });
  area.append(band);
  area.addEventListener('pointerdown', (down) => {
    const box = area.getBoundingClientRect();
    // A page may have enlarged the plot.
    const scale = box.width / chart.getWidth();
    const pixelOf = ({ clientX }: PointerEvent): number => (clientX - box.left) / scale;
    const isInside = chart.containPixel('grid', [pixelOf(down), (down.clientY - box.top) / scale]);
    if (down.button !== 0 || !isInside) return;
    const [{ left, right }] = chart.getOption().grid as Record<'left' | 'right', number>[];
    const ends = (event: PointerEvent): number[] =>
      [down, event]
        .map((each) => Math.min(chart.getWidth() - right, Math.max(left, pixelOf(each))))
        .sort((a, b) => a - b);
    const drag = new AbortController();
    const stop = (): void => {
      drag.abort();
      band.hidden = true;
    };
    const move = (event: PointerEvent): void => {
      const [from, to] = ends(event).map((pixel) => scale * pixel);
      Object.assign(band.style, { left: `${from}px`, width: `${to - from}px` });
      band.hidden = false;
    };
    const finish = (event: PointerEvent): void => {
      stop();
      const [from, to] = ends(event);
      const valueAt = (pixel: number): number => chart.convertFromPixel({ xAxisIndex: 0 }, pixel);
      if (to - from >= MIN_DRAG_PIXELS) onRange([valueAt(from), valueAt(to)]);
    };
    addEventListener('pointermove', move, { signal: drag.signal });
    addEventListener('pointercancel', stop, { signal: drag.signal });
    addEventListener('pointerup', finish, { signal: drag.signal });
  });
}
