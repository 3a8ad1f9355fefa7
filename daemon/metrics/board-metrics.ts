import { fromRegisters } from '../../disciplines/red/netfpga-red.js';
import type { BoardMonitor, BoardView } from '../board/board-monitor.js';
import { dropsOf } from '../board/board-status.js';
import type { Scrape } from './scrape.js';

export function addBoardMetrics(scrape: Scrape, { counters, name, view }: BoardMonitor): void {
  const { totals, arrivedPackets, resets } = counters;
  scrape.add({}, { netfpga_up: Number(view !== undefined), netfpga_resets_total: resets });
  totals.queues.forEach((own, queue) => {
    const labels = { queue };
    scrape.add(labels, {
      netfpga_arrived_packets_total: arrivedPackets[queue],
      netfpga_stored_packets_total: own.storedPackets,
      netfpga_stored_bytes_total: own.storedBytes,
      netfpga_sent_packets_total: own.removedPackets,
      netfpga_sent_bytes_total: own.removedBytes,
    });
    for (const [reason, count] of Object.entries(dropsOf(totals, queue))) {
      scrape.add({ queue, reason }, { netfpga_dropped_packets_total: count });
    }
  });
  totals.macs.forEach((own, mac) => {
    const labels = { mac };
    scrape.add(labels, {
      netfpga_mac_received_packets_total: own.receivedPackets,
      netfpga_mac_received_bytes_total: own.receivedBytes,
      netfpga_mac_sent_packets_total: own.sentPackets,
      netfpga_mac_sent_bytes_total: own.sentBytes,
    });
    scrape.add({ mac, reason: 'full' }, { netfpga_mac_dropped_packets_total: own.fullDrops });
    scrape.add({ mac, reason: 'bad' }, { netfpga_mac_dropped_packets_total: own.badDrops });
  });
  if (view) addGauges(scrape, name, view);
}

/** These are left out while the board is down, so that no old value passes for a present one. */
function addGauges(scrape: Scrape, board: string, view: BoardView): void {
  scrape.add({ board, project: view.project }, { netfpga_info: 1 });
  view.states.forEach(({ limit, red, capacity }, queue) => {
    const [labels, values] = [{ queue }, red && fromRegisters(red)];
    scrape.add(labels, {
      netfpga_queue_packets: view.queuePackets[queue],
      netfpga_limit_packets: limit,
      netfpga_capacity_packets: capacity?.fullSizePackets,
      netfpga_red_enabled: red && Number(red.isOn),
      netfpga_average_queue_packets: red && view.averagePackets[queue],
      netfpga_min_threshold_packets: values?.min.amount,
      netfpga_max_threshold_packets: values?.max.amount,
      netfpga_max_p: values?.['max-p'],
    });
  });
}
