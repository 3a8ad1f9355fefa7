forward:
  rate: 10mbit
  rules: [{ match: { dport: 5202 }, delay: 1ms }]
  queue: ./deadline.mjs limit 80p deadline 30ms ecn
