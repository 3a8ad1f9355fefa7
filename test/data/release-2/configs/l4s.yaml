version: 1
ports: { left: 'raw:eth1', right: 'raw:eth2' }
forward:
  rate: 10mbit
  delay: 5ms
  queue: { discipline: dualpi2, limit: 200p, target: 10ms, step-thresh: 2ms }
reverse: { rate: 20mbit, delay: 5ms, queue: fq-pie limit 500p ecn }
seed: 5
