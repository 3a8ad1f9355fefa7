# A scenario in which irtt plays a voice call beside two bulk flows, under three queues.
# It needs Debian's irtt.
title: A call beside bulk flows
duration: 15s
warmup: 5s
repeats: 3
forward: { rate: 20mbit, delay: 10ms }
reverse: { delay: 10ms }
flows:
  - { name: bulk, count: 2 }
  # A program's own figures cover all its time, so it starts when the warm-up ends.
  - name: call
    start: 5s
    # Without -i 0, the server drops packets that a queue has bunched, and they pass for lost.
    server: irtt server -i 0 -b $(self):$(port)
    command: irtt client -Q -o - -i 20ms -l 172 -d $(seconds)s $(peer):$(port)
    metrics:
      round-trip: { json: stats.rtt.median, unit: ns }
      variation: { json: stats.ipdv_round_trip.mean, unit: ns }
      lost: { json: stats.packet_loss_percent, unit: '%' }
variants:
  - { name: Drop tail, forward.queue: droptail limit 300p }
  - { name: CoDel, forward.queue: codel }
  - { name: FQ-CoDel, forward.queue: fq-codel }
