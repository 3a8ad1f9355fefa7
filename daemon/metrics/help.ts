// What each metric means. The manual's reference is generated from these texts, so each must stand
// alone. A discipline describes its own metrics, and those of classes are in link/counters/.

const IN_WINDOW = 'in the last 1s, 5s, 15s or 60s, as window says, and half a second before that';
const OF_FLOW = 'for each of the ten fastest flows; flow gives its protocol, addresses and ports';
const OF_RULE = 'rule is its place in the list, from 1';

/** By name, without the prefix `aqmd_`. A name that ends in `_total` is a counter's. */
export const METRIC_HELP = {
  build_info: 'Always 1; version is that of aqmd, and node that of Node',
  arrived_packets_total: 'Packets received; a super-frame counts as its wire-sized segments',
  arrived_bytes_total: 'Frame bytes received',
  sent_packets_total: 'Wire-sized packets handed to the outgoing port',
  sent_bytes_total: 'Frame bytes handed to the outgoing port',
  dropped_packets_total: 'Packets dropped; reason says why, such as overflow, early or loss',
  marked_packets_total: 'Packets that the queue marked with ECN; they count as sent too',
  bypassed_packets_total:
    "Packets that skipped the queue, by a rule's bypass or as ARP and the like; they count as arrived and sent too",
  duplicated_packets_total: 'Copies made by the duplicate setting; they count as arrived too',
  reordered_packets_total: 'Packets that overtook an earlier one, as through jitter or reorder',
  untracked_packets_total: 'Packets that found the flow table full, and so count for no flow',
  link_bytes_total: 'Bytes that the link has carried, as its framing counts them; absent with hops',
  link_capacity_bytes_total:
    'Bytes that the link could have carried while its rate was limited; absent with hops',
  wasted_cells_total: 'ATM cells that used the link although their packet had lost other cells',
  queue_packets: 'Packets in the queue; with hops, in all their queues',
  queue_bytes: 'Frame bytes in the queue; with hops, in all their queues',
  queue_packet_seconds_total: 'Packets queued, integrated over time; its rate is the mean queue',
  queue_byte_seconds_total: 'Bytes queued, integrated over time; its rate is the mean queue',
  queue_peak_packets: `The most packets that were queued ${IN_WINDOW}`,
  queue_peak_bytes: `The most frame bytes that were queued ${IN_WINDOW}`,
  queue_delay_peak_seconds: `The longest queue delay ${IN_WINDOW}; absent if no packet left the queue`,
  in_flight_packets: "Packets that are being transmitted or delayed, or are on a rule's own link",
  queue_delay_seconds:
    "Time from a packet's arrival until its transmission began; with hops, the sum of its waits",
  lateness_seconds: 'Time from when a packet was due to leave aqmd until it was sent',
  stalled_seconds_total: 'Time in which packets were due and not sent, in stalls of over 10 ms',
  troubles_total:
    "Faults that made a measurement invalid; cause is the kind, and where is a direction, a port's side, or capture",

  link_rate_bytes_per_second:
    "The rate now in force, or a Mahimahi trace's mean; +Inf if not limited; with hops, the slowest hop's",
  link_delay_seconds: "The one-way delay now in force, without any rule's; with hops, their sum",
  link_loss_ratio: "The mean random loss now in force, without any rule's; with hops, combined",
  discipline_info: 'Always 1; discipline names the queue discipline in use',
  queue_parameter:
    'The value of each numeric parameter and flag (0 or 1) of a discipline, in the unit that unit names; class is empty for the top queue, and outer/inner for a nested class',
  class_weight: 'The weight that is set for the class; +Inf for a priority class',
  class_queue_delay_seconds: 'The queue delay of the packets of the class',
  changes_total: 'Changes of the settings that were made while aqmd ran',

  flow_window_seconds: 'The length of the latest interval, which the metrics of flows cover',
  active_flows: 'Flows that had data to send in the latest interval; ARP, ping and ACKs have none',
  jain_index: "Jain's fairness index of the active flows' rates; absent if none sent anything",
  flow_sent_bytes_per_second: `Frame bytes sent, ${OF_FLOW}`,
  flow_dropped_packets_per_second: `Packets dropped, ${OF_FLOW}`,
  flow_marked_packets_per_second: `Packets marked with ECN, ${OF_FLOW}`,
  flow_queue_packets: `Packets in the queue, ${OF_FLOW}`,

  hop_arrived_packets_total: 'Packets that reached the hop; hop is its number, from 1',
  hop_sent_packets_total: 'Packets that have crossed the hop',
  hop_dropped_packets_total: 'Packets that the hop or its rules dropped',
  hop_marked_packets_total: "Packets that the hop's queue marked with ECN",
  hop_link_bytes_total: 'Bytes that the hop has carried, as its framing counts them',
  hop_link_capacity_bytes_total: 'Bytes that the hop could have carried while its rate was limited',
  hop_queue_packets: "Packets in the hop's queue",
  hop_queue_packet_seconds_total: "Packets in the hop's queue, integrated over time",
  hop_queue_byte_seconds_total: "Frame bytes in the hop's queue, integrated over time",
  hop_queue_delay_seconds: "Time from a packet's arrival at the hop until its transmission began",
  hop_link_rate_bytes_per_second: "The hop's rate now in force; +Inf if not limited",
  hop_link_delay_seconds: "The hop's one-way delay now in force, without any rule's",
  hop_link_loss_ratio: "The hop's mean random loss now in force, without any rule's",

  rule_matched_packets_total: `Packets that a link's rule matched; ${OF_RULE}`,
  rule_matched_bytes_total: `Frame bytes that a link's rule matched; ${OF_RULE}`,
  rule_dropped_packets_total: `Packets dropped by the loss or rate of a link's rule; ${OF_RULE}`,
  path_rule_matched_packets_total: `Packets that a path rule matched; ${OF_RULE}`,
  path_rule_matched_bytes_total: `Frame bytes that a path rule matched; ${OF_RULE}`,
  path_rule_dropped_packets_total: `Packets dropped by the loss or rate of a path rule; ${OF_RULE}`,

  port_up: '1 if the interface is up and working, and otherwise 0; port is left or right',
  port_lost_packets_total:
    'Frames that the kernel or the NIC lost before aqmd saw them; a super-frame counts once; port is left or right',
  port_discarded_packets_total:
    'Packets that count as sent, and that the interface or its qdisc then threw away; port is left or right',
  capture_written_packets_total: 'Packets written to the capture file',
  capture_skipped_packets_total: 'Packets missing from the capture, as when the disk was too slow',

  netfpga_up: '1 if the board answers, and otherwise 0; while it is 0, only the counters remain',
  netfpga_info: 'Always 1; board is its address, and project the name of its bitfile',
  netfpga_resets_total: 'Times that the board, or one of its queues, was found to have been reset',
  netfpga_arrived_packets_total: 'Packets bound for an output queue; queue is its number, from 0',
  netfpga_dropped_packets_total:
    'Packets dropped at an output queue; reason is overflow, or with the RED block also early or forced',
  netfpga_stored_packets_total: 'Packets put in the output queue',
  netfpga_stored_bytes_total: 'Bytes put in the output queue',
  netfpga_sent_packets_total: 'Packets taken from the output queue',
  netfpga_sent_bytes_total: 'Bytes taken from the output queue',
  netfpga_queue_packets: 'Packets in the output queue',
  netfpga_limit_packets: 'The length at which the output queue drops every arrival',
  netfpga_capacity_packets: "Full-size packets that fit in the output queue's memory",
  netfpga_red_enabled: '1 if RED is on for the output queue, and otherwise 0; needs the RED block',
  netfpga_average_queue_packets: "RED's average length of the output queue",
  netfpga_min_threshold_packets: "RED's lower threshold for the output queue",
  netfpga_max_threshold_packets: "RED's upper threshold for the output queue",
  netfpga_max_p: "RED's drop probability just below the upper threshold",
  netfpga_mac_received_packets_total:
    'Packets that an Ethernet port received; mac is its number, from 0',
  netfpga_mac_received_bytes_total: 'Bytes that the Ethernet port received',
  netfpga_mac_sent_packets_total: 'Packets that the Ethernet port sent',
  netfpga_mac_sent_bytes_total: 'Bytes that the Ethernet port sent',
  netfpga_mac_dropped_packets_total:
    'Packets that the Ethernet port dropped on arrival; reason is full for want of room, or bad for a damaged frame',

  lab_router_up: "1 if a run's router answered this scrape within 3 s, and 0 between runs",
  lab_run_info: "1 during a run; point is the sweep's point, and run the number in the results",
};

export type MetricName = keyof typeof METRIC_HELP;
