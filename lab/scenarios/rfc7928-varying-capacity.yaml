title: A link whose capacity varies (RFC 7928, section 8.2.6)
description: >
  The link alternates between 100 and 10 Mbit/s, every 20 s or every 100 ms, under four Reno flows. The
  round trip is 100 ms, and the buffer one bandwidth-delay product at the higher rate.
duration: 90s
warmup: 10s
forward:
  rate: 100mbit
  delay: 50ms
  schedule: [{ at: $(seconds)s, rate: 10mbit }]
  period: $(seconds * 2)s
reverse: { delay: 50ms }
flows:
  - { name: bulk, count: 4, cc: reno }
variants:
  - { name: Drop tail, forward.queue: droptail limit 826p }
  - { name: Adaptive RED, forward.queue: red adaptive limit 826p packet-size 1514 }
  - { name: CoDel, forward.queue: codel limit 826p }
  - { name: FQ-CoDel, forward.queue: fq-codel limit 826p }
  - { name: PIE, forward.queue: pie limit 826p }
sweep:
  seconds: [20, 0.1]
labels: { seconds: 'Time at each rate, s' }
