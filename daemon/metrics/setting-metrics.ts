import type { LinkSettings } from '../../config/schema/link-schema.js';
import { requireDiscipline } from '../../config/schema/queue-grammar.js';
import type { ParameterKinds, QueueSettings } from '../../disciplines/api/parameters.js';
import type { Labels, Scrape } from './scrape.js';

type Kind = keyof ParameterKinds;
type Quantity = readonly [amount: number, unit: string];

/** In Prometheus's base units. A new kind of parameter does not compile until it is listed. */
const QUANTITIES: { [K in Kind]: (value: ParameterKinds[K]) => Quantity | undefined } = {
  size: ({ amount, unit }) => [amount, unit],
  time: (ns) => [ns / 1e9, 'seconds'],
  rate: (bps) => [bps / 8, 'bytes_per_second'],
  probability: (value) => [value, 'ratio'],
  number: (value) => [value, 'number'],
  integer: (value) => [value, 'number'],
  flag: (isOn) => [Number(isOn), 'flag'],
  choice: () => undefined,
  classes: () => undefined,
};

/** `place` holds the labels that name the link. */
export function addSettingMetrics(scrape: Scrape, place: Labels, link: LinkSettings): void {
  const discipline = requireDiscipline(link.queue.discipline).name;
  scrape.add({ ...place, discipline }, { discipline_info: 1 });
  addQueue(scrape, place, link.queue, '');
}

function addQueue(scrape: Scrape, place: Labels, queue: QueueSettings, path: string): void {
  const { name: discipline, parameters } = requireDiscipline(queue.discipline);
  for (const [parameter, { kind }] of Object.entries(parameters)) {
    const value = queue.values[parameter];
    if (value === undefined) continue;
    const quantity = quantityOf(kind, value);
    if (quantity !== undefined) {
      const labels = { ...place, class: path, discipline, parameter, unit: quantity[1] };
      scrape.add(labels, { queue_parameter: quantity[0] });
    }
    for (const each of kind === 'classes' ? (value as ParameterKinds['classes']) : []) {
      const labels = { ...place, class: path ? `${path}/${each.name}` : each.name };
      scrape.add(labels, { class_weight: each.hasPriority ? Infinity : each.weight });
      addQueue(scrape, place, each.queue, labels.class);
    }
  }
}

function quantityOf<K extends Kind>(kind: K, value: ParameterKinds[K]): Quantity | undefined {
  return QUANTITIES[kind](value);
}
