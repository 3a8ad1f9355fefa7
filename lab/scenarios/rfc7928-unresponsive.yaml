title: TCP beside an unresponsive flow (RFC 7928, section 5.3)
description: >
  UDP sends half, all or more of 10 Mbit/s, alone and beside one Reno flow. The round trip is 100 ms,
  and the buffer one bandwidth-delay product.
duration: 30s
warmup: 10s
forward: { rate: 10mbit, delay: 50ms }
reverse: { delay: 50ms }
flows:
  - { name: udp, proto: udp, rate: $(load * 9.72)mbit } # 10 Mbit/s with headers
  - { name: tcp, cc: reno }
variants:
  - { name: Drop tail, forward.queue: droptail limit 83p }
  - { name: Adaptive RED, forward.queue: red adaptive limit 83p packet-size 1514 }
  - { name: CoDel, forward.queue: codel limit 83p }
  - { name: FQ-CoDel, forward.queue: fq-codel limit 83p }
  - { name: PIE, forward.queue: pie limit 83p }
sweep:
  load: [0.5, 1, 1.2]
  flows.tcp.count: [1, 0]
labels: { load: "UDP's load" }
