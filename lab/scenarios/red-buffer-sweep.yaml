title: RED against drop tail, as on the NetFPGA
description: >
  Three TCP senders share 100 Mbit/s, under the TCP of the paper's time and under today's. The paper
  does not give its delays; the round trips here are 10, 4 and 2 ms. NetFPGA RED is the hardware's own
  arithmetic, bit for bit.
duration: 10s
forward: { rate: 100mbit, delay: 1ms }
reverse: { delay: 1ms }
probe: false
flows:
  - { name: slow, cc: reno, delay: 8ms }
  - { name: middle, cc: reno, delay: 2ms }
  - { name: fast, cc: reno }
variants:
  - { name: Drop tail, tcp: classic, forward.queue: &tail droptail limit $(buffer)p }
  - name: RED
    tcp: classic
    forward.queue: &red red min $(buffer / 6)p max $(buffer / 3)p max-p 0.02 limit $(buffer)p packet-size 1500
  - name: NetFPGA RED
    tcp: classic
    forward.queue: netfpga-red min $(buffer / 6)p max $(buffer / 3)p max-p 0.02 limit $(buffer)p
  - { name: Drop tail today, tcp: modern, forward.queue: *tail }
  - { name: RED today, tcp: modern, forward.queue: *red }
sweep:
  buffer: [24, 30, 36, 42, 48, 54]
labels: { buffer: 'Buffer, packets' }
paper:
  source: >
    Oh, Min, Kim and Lee, Implementation and TCP Performance Measurement of RED scheduler using
    NetFPGA platform
  figures:
    - text: "Drop tail: the slow sender's share %"
      <<: &slow { measure: share, flow: slow }
      variant: Drop tail
      paper: [11.2, 11.7, 13.4, 14.1, 14.5, 15.7]
    - text: "RED: the slow sender's share %"
      <<: *slow
      variant: RED
      paper: [17.3, 18.4, 20.0, 19.9, 19.1, 17.9]
    - text: "NetFPGA RED: the slow sender's share %"
      <<: *slow
      variant: NetFPGA RED
      paper: [17.3, 18.4, 20.0, 19.9, 19.1, 17.9]
  claims:
    - text: RED raises the slow sender's share on average, under classic TCP
      <<: *slow
      variant: RED
      over: { variant: Drop tail }
      across: mean
      above: 1
    - text: It does so at every buffer size
      <<: *slow
      variant: RED
      over: { variant: Drop tail }
      above: 1
    - text: It does so on average under today's TCP
      <<: *slow
      variant: RED today
      over: { variant: Drop tail today }
      across: mean
      above: 1
    - text: RED keeps a shorter queue
      variant: RED
      measure: queue
      over: { variant: Drop tail }
      below: 1
    - text: Under drop tail the flows lose together more often than not
      variant: Drop tail
      measure: synchronisation
      across: mean
      above: 0.5
    - text: Under RED they lose together hardly more than by chance
      variant: RED
      measure: synchronisation
      across: mean
      below: 0.1
    - text: RED's losses are less synchronised than drop tail's
      variant: RED
      measure: synchronisation
      over: { variant: Drop tail }
      across: mean
      below: 1
    - text: Under RED the buffer does not overflow
      variant: RED
      measure: overflows
      below: 1
    - text: The hardware's RED raises the slow sender's share on average
      <<: *slow
      variant: NetFPGA RED
      over: { variant: Drop tail }
      across: mean
      above: 1
    - text: The hardware's RED does so at every buffer size
      <<: *slow
      variant: NetFPGA RED
      over: { variant: Drop tail }
      above: 1
    - text: The hardware's RED keeps a shorter queue
      variant: NetFPGA RED
      measure: queue
      over: { variant: Drop tail }
      below: 1
    - text: Under the hardware's RED the flows lose together hardly more than by chance
      variant: NetFPGA RED
      measure: synchronisation
      across: mean
      below: 0.1
    - text: Under the hardware's RED the buffer does not overflow
      variant: NetFPGA RED
      measure: overflows
      below: 1
