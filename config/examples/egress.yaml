# Whatever this machine sends out of eth2 crosses a 20 Mbit/s link with RED in it.
ports: { egress: eth2 }
forward:
  rate: 20mbit
  delay: 20ms
  queue: red limit 60p min 5p max 15p
  rules:
    # An ssh login to this machine stays quick.
    - { match: { proto: tcp, sport: 22 }, bypass: true }
