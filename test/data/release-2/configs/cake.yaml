# Cake shapes by itself, on a link with no rate.
forward:
  delay: 10ms
  queue: cake bandwidth 10mbit rtt 50ms tins diffserv4 overhead 18 mpu 64
reverse:
  delay: 10ms
  queue: tc qdisc add dev eth1 root cake bandwidth 20mbit besteffort ack-filter
