# The link on which the rows of most replays are pinned.
forward:
  rate: 10mbit
  rules:
    - { match: { dport: 5201 }, profile: 2mbit, delay: 3ms }
    - { match: { dport: 5202-5203 }, profile: 3mbit, shared: true }
