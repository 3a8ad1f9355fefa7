forward:
  rate: 10mbit
  delay: 5ms
  jitter: 2ms reorder
  rules:
    - { match: { dport: 5201 }, delay: 8ms, profile: 2mbit }
    - { match: { proto: udp, dport: 5202-5203 }, profile: 3mbit, shared: true }
    - { match: { src: 'fd00::/64' }, delay: 20ms }
    - { match: { vlan: 7 }, profile: 500kbit }
  queue:
    discipline: wfq
    classes:
      - { name: voice, match: { dscp: ef }, priority: true, queue: pfifo-fast limit 20p }
      - { name: assured, match: { dscp: [af11, af12] }, weight: 100, queue: wred remark }
      - { name: rest, weight: 70, queue: sfq perturb 1s }
