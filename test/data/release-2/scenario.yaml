title: Two hops
description: Short transfers and a long flow cross two hops, and meet other traffic on the second.
duration: 3s
warmup: 1s
repeats: 1
seed: 3
probe: { interval: 200ms, ecn: ect1 }
hops:
  - { forward: { rate: 10mbit, delay: 5ms, queue: red limit 4bdp }, reverse: { delay: 5ms } }
  - { forward: { rate: 20mbit, delay: 2ms, queue: dualpi2 limit 8bdp }, reverse: { delay: 2ms } }
flows:
  - { name: long, cc: cubic, window: 4bdp, delay: 2ms }
  - { name: cross, cc: reno, hops: 2, access-rate: 12mbit, start: 1s }
  - { name: web, size: [10kb, 2bdp], arrivals: 8/s, hops: 1-2 }
paper:
  source: Made up for this test
  claims:
    - { text: The first hop is used, measure: utilisation, hop: 1, above: 50 }
