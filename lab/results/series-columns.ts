import { UNITS, type Described } from './units.js';

const { fraction, none, packets, rate, size, time } = UNITS;

const INTERVAL_END = { unit: time, meaning: "The end of the interval, on the run's clock." };
const FLOW = {
  flow: { unit: none, meaning: "The flow's place among the run's flows, from 1." },
  name: { unit: none, meaning: "The flow's name, as in `flows.csv`." },
};
const MARKED = { unit: packets, meaning: 'The packets that got an ECN mark in the interval.' };
const WAIT = {
  mean_queue_delay_seconds: {
    unit: time,
    meaning: 'The mean queue delay of the packets that left in the interval, if any did.',
  },
};

/** Every file in series/ ends with these, so that the files of many runs can be joined. */
export const IDENTITY_COLUMNS = {
  run: { unit: none, meaning: "The run's number, as in `runs.csv`." },
  variant: { unit: none, meaning: "Its variant's name, as in `runs.csv`." },
};

/** The columns of each file in series/, in order. A link's also has the discipline's own gauges. */
export const SERIES_COLUMNS = {
  link: {
    time: INTERVAL_END,
    direction: { unit: none, meaning: 'It is `forward` or `reverse`.' },
    link_bps: {
      unit: rate,
      meaning:
        'The rate that the link carried in the interval, with the overhead of its framing. It is empty for a whole path of hops.',
    },
    capacity_bps: {
      unit: rate,
      meaning:
        'The rate that it could have carried. It is empty while the link is unlimited, and for a whole path of hops.',
    },
    dropped: {
      unit: packets,
      meaning: 'The packets dropped in the interval, except by access links and by the ACK filter.',
    },
    marked: MARKED,
    queue_packets: { unit: packets, meaning: "The queue's length at the end of the interval." },
    queue_bytes: { unit: size, meaning: 'The size of those packets.' },
    queue_link_bytes: {
      unit: size,
      meaning: "Their size with the overhead of the link's framing.",
    },
    mean_queue_packets: {
      unit: packets,
      meaning: "The queue's length, averaged over the interval.",
    },
    ...WAIT,
    hop: {
      unit: none,
      meaning: 'The hop, from 1. It is empty without hops, and in the rows of the whole path.',
    },
    set_delay_seconds: {
      unit: time,
      meaning:
        "The link's one-way delay as its settings, schedule or trace had it, averaged over the interval.",
    },
    set_loss: {
      unit: fraction,
      meaning:
        'Its probability of random loss, averaged over the interval. It is empty for a whole path of hops.',
    },
  },
  flows: {
    time: INTERVAL_END,
    ...FLOW,
    throughput_bps: {
      unit: rate,
      meaning:
        'The rate of payload that left the router in the interval, retransmissions included.',
    },
    goodput_bps: { unit: rate, meaning: "The flow's goodput in the interval." },
    dropped: {
      unit: packets,
      meaning: "The flow's packets dropped in the interval, by its access link too.",
    },
    marked: MARKED,
    ...WAIT,
  },
  tcp: {
    time: INTERVAL_END,
    ...FLOW,
    window_bytes: {
      unit: size,
      meaning: "The sender's congestion window at the end of the interval.",
    },
    rtt_seconds: { unit: time, meaning: 'Its smoothed round-trip time at that moment.' },
    retransmits: { unit: packets, meaning: 'The segments that it sent again in the interval.' },
  },
  probe: {
    time: { unit: time, meaning: "When the ping was sent, on the run's clock." },
    rtt_seconds: { unit: time, meaning: 'Its round-trip time. It is empty if no reply came.' },
  },
  transfers: {
    time: { unit: time, meaning: "When the transfer was due to begin, on the run's clock." },
    ...FLOW,
    bytes: { unit: size, meaning: 'Its size.' },
    completion_seconds: {
      unit: time,
      meaning: 'The time from its connect to its last byte, or until it was given up.',
    },
    finished: { unit: none, meaning: 'It is `false` if the last byte never came.' },
  },
} satisfies Record<string, Record<string, Described>>;

export type SeriesKind = keyof typeof SERIES_COLUMNS;

/** With this, a column that is written but not declared, or the reverse, does not compile. */
export type SeriesRow<Kind extends SeriesKind> = Readonly<
  Record<keyof (typeof SERIES_COLUMNS)[Kind], string | number | null>
>;
