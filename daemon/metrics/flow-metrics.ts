import type { Direction } from '../../config/schema/link-schema.js';
import type { Activity } from '../../path/counters/flow-activity.js';
import type { Scrape } from './scrape.js';

/** What is not known is left out, so that it cannot pass for zero. */
export function addFlowMetrics(scrape: Scrape, direction: Direction, activity: Activity): void {
  const { seconds, activeFlows, jainIndex, busiest } = activity;
  if (seconds === 0) return;
  const labels = { direction };
  const windowHelp = 'The time that the figures on flows and fairness cover';
  scrape.gauge('aqmd_flow_window_seconds', windowHelp, labels, seconds);
  scrape.gauge('aqmd_active_flows', 'Flows that competed for the link', labels, activeFlows);
  if (jainIndex !== null) {
    scrape.gauge('aqmd_jain_index', "Jain's index of the active flows' rates", labels, jainIndex);
  }
  for (const flow of busiest) {
    const gauge = (name: string, help: string, value: number): void =>
      scrape.gauge(
        `aqmd_flow_${name}`,
        `${help}, for one of the busiest flows`,
        { direction, flow: flow.name },
        value,
      );
    gauge('sent_bytes_per_second', 'Frame bytes sent', flow.rateBps / 8);
    gauge('dropped_packets_per_second', 'Packets dropped', flow.dropsPerSecond);
    gauge('marked_packets_per_second', 'Packets marked', flow.marksPerSecond);
    gauge('queue_packets', 'Packets in the queue', flow.queuePackets);
  }
}
