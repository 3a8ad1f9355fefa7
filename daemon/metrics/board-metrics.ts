import { fromRegisters } from '../../disciplines/red/netfpga-red.js';
import type { BoardMonitor, BoardView } from '../board/board-monitor.js';
import { dropsOf } from '../board/board-status.js';
import type { Labels, Scrape } from './scrape.js';

export function addBoardMetrics(scrape: Scrape, monitor: BoardMonitor): void {
  const { totals, arrivedPackets, resets } = monitor.counters;
  const count = (name: string, help: string, labels: Labels, value: number): void =>
    scrape.counter(`aqmd_netfpga_${name}_total`, help, labels, value);
  scrape.gauge(
    'aqmd_netfpga_up',
    'Whether the board answers',
    {},
    Number(monitor.view !== undefined),
  );
  count('resets', 'Times that the board or a queue was seen to have been reset', {}, resets);

  totals.queues.forEach((own, queue) => {
    count('stored_packets', 'Packets put in the output queue', { queue }, own.storedPackets);
    count('stored_bytes', 'Bytes put in the output queue', { queue }, own.storedBytes);
    count('sent_packets', 'Packets taken from the output queue', { queue }, own.removedPackets);
    count('sent_bytes', 'Bytes taken from the output queue', { queue }, own.removedBytes);
    count(
      'arrived_packets',
      'Packets bound for the output queue',
      { queue },
      arrivedPackets[queue],
    );
    for (const [reason, value] of Object.entries(dropsOf(totals, queue))) {
      count('dropped_packets', 'Packets dropped at the output queue', { queue, reason }, value);
    }
  });
  totals.macs.forEach((own, mac) => {
    count('mac_received_packets', 'Packets received', { mac }, own.receivedPackets);
    count('mac_received_bytes', 'Bytes received', { mac }, own.receivedBytes);
    count('mac_sent_packets', 'Packets sent', { mac }, own.sentPackets);
    count('mac_sent_bytes', 'Bytes sent', { mac }, own.sentBytes);
    for (const [reason, value] of Object.entries({ full: own.fullDrops, bad: own.badDrops })) {
      count('mac_dropped_packets', 'Received packets that were dropped', { mac, reason }, value);
    }
  });
  if (monitor.view) addGauges(scrape, monitor.name, monitor.view);
}

/** These are left out while the board is down, so that no old value passes for a present one. */
function addGauges(scrape: Scrape, board: string, view: BoardView): void {
  scrape.gauge(
    'aqmd_netfpga_info',
    'The board and its bitfile',
    { board, project: view.project },
    1,
  );
  view.states.forEach(({ limit, red, capacity }, queue) => {
    const gauge = (name: string, help: string, value: number): void =>
      scrape.gauge(`aqmd_netfpga_${name}`, help, { queue }, value);
    gauge('queue_packets', 'Packets in the output queue', view.queuePackets[queue]);
    gauge('limit_packets', 'The tail-drop limit', limit);
    if (capacity)
      gauge('capacity_packets', 'Full-size packets that fit in memory', capacity.fullSizePackets);
    if (red === undefined) return;
    const values = fromRegisters(red);
    gauge('red_enabled', 'Whether RED is on', Number(red.isOn));
    gauge('average_queue_packets', "RED's average queue", view.averagePackets[queue]);
    gauge('min_threshold_packets', "RED's lower threshold", values.min.amount);
    gauge('max_threshold_packets', "RED's upper threshold", values.max.amount);
    gauge('max_p', 'The drop probability just below the upper threshold', values['max-p']);
  });
}
