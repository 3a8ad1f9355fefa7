title: L4S beside classic traffic
description: >
  Two CUBIC flows share 20 Mbit/s with L4S traffic, on a round trip of 20 ms. There is no scalable
  sender here: a steady UDP stream of 5 Mbit/s that sets ECT(1) stands in for one, and the pings carry
  that field too. The stream ignores its marks. This shows how each queue delays and marks
  L4S packets, and nothing about how a scalable sender would share the link. The manual's page
  on programs has a scenario with one.
duration: 30s
warmup: 5s
forward: { rate: 20mbit, delay: 10ms }
reverse: { delay: 10ms }
probe: { ecn: ect1 }
flows:
  - { name: classic, count: 2 }
  - { name: l4s, proto: udp, rate: 5mbit, ecn: ect1 }
variants:
  - { name: DualPI2, forward.queue: dualpi2 }
  - { name: PIE, forward.queue: pie ecn }
  - { name: FQ-CoDel, forward.queue: fq-codel }
