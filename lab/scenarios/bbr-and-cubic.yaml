title: BBR against CUBIC, by buffer size
description: >
  One BBR flow shares 10 Mbit/s and a round trip of 40 ms with 1 or 16 CUBIC flows. The paper's model
  says that BBR takes nearly all of a shallow buffer's link, and a little under half of a deep one's,
  however many flows it competes with. It is a model of BBR's first version, which Linux calls bbr.
# The model is of shares that have settled, which takes minutes in the deep buffers.
duration: 600s
warmup: 400s
forward: { rate: 10mbit, delay: 20ms, queue: droptail limit $(buffer)bdp }
reverse: { delay: 20ms }
flows:
  - { name: bbr, cc: bbr }
  - { name: cubic, cc: cubic }
variants:
  - { name: 1 CUBIC flow }
  - { name: 16 CUBIC flows, flows.cubic.count: 16 }
sweep:
  buffer: [0.5, 1, 2, 4, 8, 16, 32]
labels: { buffer: 'Buffer, BDP' }
log-axes: [buffer]
paper:
  source: >
    Ware, Mukerjee, Seshan and Sherry, Modeling BBR's Interactions with Loss-Based Congestion Control,
    IMC 2019. The values are those of its model, in which the number of CUBIC flows does not appear.
  figures:
    # For a buffer of X BDP, which is q packets and t seconds: (1/2 + 1/2X + 4/q) × (1 - (t + 0.24) / 10),
    # where the first factor is at most 1.
    - text: "BBR's share in % against 1 flow"
      <<: &share { measure: share, flow: bbr }
      variant: 1 CUBIC flow
      paper: &model [97.4, 97.2, 78.5, 62.9, 54.5, 49.1, 44.0]
    - text: "BBR's share in % against 16 flows"
      <<: *share
      variant: 16 CUBIC flows
      paper: *model
  claims:
    - text: In a shallow buffer, BBR takes most of the link from a CUBIC flow
      <<: *share
      variant: 1 CUBIC flow
      at: { buffer: [0.5, 1] }
      above: 75
    - text: In a deep buffer, it takes about 40% against 16 flows, where its fair share is 6%
      <<: *share
      variant: 16 CUBIC flows
      at: { buffer: 32 }
      above: 30
      below: 50
    - text: That share hardly depends on the number of CUBIC flows
      <<: *share
      variant: 16 CUBIC flows
      over: { variant: 1 CUBIC flow }
      at: { buffer: 32 }
      above: 0.75
      below: 1.33
