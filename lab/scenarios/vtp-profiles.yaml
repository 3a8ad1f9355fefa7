title: RIO and VTP as the profiles grow
description: >
  Two groups of five TCP flows share 15 Mbit/s, and the second group's profile is twice the first's.
  At scale 1 the profiles add up to the link.
duration: 20s
forward: { rate: 15mbit, delay: 10ms }
reverse: { delay: 10ms }
probe: false
flows:
  - { name: single, count: 5, cc: reno, profile: $(scale)mbit, access-rate: 10mbit }
  - { name: double, count: 5, cc: reno, profile: $(scale * 2)mbit, access-rate: 10mbit }
variants:
  - { name: RIO, forward.queue: rio }
  - { name: VTP, forward.queue: vtp }
sweep:
  scale: [0.25, 1, 3]
labels: { scale: 'Sum of profiles, × the link' }
paper:
  source: Choi and Chung, Bandwidth Distribution Mechanism based on the Virtual Traffic Profile
  figures:
    - text: 'VTP: ratio of the groups'
      <<: &ratio { measure: goodput, flow: double, over: { flow: single } }
      variant: VTP
      paper: [2, 2, 2]
  claims:
    - text: RIO keeps 2:1 when the profiles add up to the link
      <<: *ratio
      variant: RIO
      at: { scale: 1 }
      above: 1.8
      below: 2.2
    - text: RIO loses the ratio when they add up to less or more
      <<: *ratio
      variant: RIO
      at: { scale: [0.25, 3] }
      below: 1.4
    - text: VTP keeps 2:1 at every scale
      <<: *ratio
      variant: VTP
      above: 1.8
      below: 2.2
