import { fromRegisters } from '../../disciplines/red/netfpga-red.js';
import type { Counters } from '../../netfpga-driver/counters.js';
import { NO_LIMIT } from '../../netfpga-driver/queue-memory.js';
import type { BoardMonitor } from './board-monitor.js';

interface BoardQueueStatus {
  readonly arrivedPackets: number;
  readonly sentPackets: number;
  readonly sentBytes: number;
  readonly drops: Readonly<Record<string, number>>;
  readonly queuePackets: number;
  readonly limitPackets?: number;
  /** While RED is on. */
  readonly red?: Readonly<Record<`${'average' | 'min' | 'max'}Packets`, number>>;
}

export interface BoardStatus {
  readonly name: string;
  readonly problem?: string;
  /** The process's age when the board was read. It and `queues` are absent while that is down. */
  readonly seconds?: number;
  readonly queues?: readonly BoardQueueStatus[];
}

export function dropsOf({ queues, red: blocks }: Counters, queue: number): Record<string, number> {
  const red = blocks.at(queue);
  return {
    overflow: queues[queue].droppedPackets + (red?.limitDrops ?? 0),
    ...(red && { early: red.earlyDrops, forced: red.forcedDrops }),
  };
}

export function boardStatus({ name, problem, view, counters }: BoardMonitor): BoardStatus {
  const { totals, arrivedPackets } = counters;
  const queues = view?.states.map(({ limit, red }, queue): BoardQueueStatus => {
    const values = red?.isOn ? fromRegisters(red) : undefined;
    return {
      arrivedPackets: arrivedPackets[queue],
      sentPackets: totals.queues[queue].removedPackets,
      sentBytes: totals.queues[queue].removedBytes,
      drops: dropsOf(totals, queue),
      queuePackets: view.queuePackets[queue],
      limitPackets: limit === NO_LIMIT ? undefined : limit,
      red: values && {
        averagePackets: view.averagePackets[queue],
        minPackets: values.min.amount,
        maxPackets: values.max.amount,
      },
    };
  });
  return { name, problem, seconds: view && view.atMs / 1000, queues };
}
