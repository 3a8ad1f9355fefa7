title: Reno under random loss, against the Mathis formula
description: >
  One Reno flow crosses a path of 60 ms that loses packets at random, and is fast enough never to
  queue. The formula gives its goodput as MSS / RTT × √(3/2) / √p, with 1448 bytes to a segment: a
  straight line on logarithmic axes. It knows no timeouts, so it promises too much at high loss.
duration: 60s
repeats: 3
forward: { rate: 100mbit, delay: 30ms }
reverse: { delay: 30ms }
flows: [{ name: reno, cc: reno }]
sweep:
  forward.loss: [0.03%, 0.1%, 0.3%, 1%, 3%]
labels: { forward.loss: 'Random loss, %' }
log-axes: [forward.loss, goodput]
paper:
  source: >
    Mathis, Semke, Mahdavi and Ott, The Macroscopic Behavior of the TCP Congestion Avoidance
    Algorithm, 1997. The values are those of its formula, for a receiver that acknowledges every packet.
  figures:
    - text: Goodput in Mbit/s
      measure: goodput
      paper: [13.65, 7.48, 4.32, 2.36, 1.37]
  claims:
    - text: At 0.1% loss, the goodput is within a fifth of the formula's
      measure: goodput
      at: { forward.loss: 0.1% }
      above: 5.98
      below: 8.97
    - text: So it is at 0.3%
      measure: goodput
      at: { forward.loss: 0.3% }
      above: 3.45
      below: 5.18
    - text: So it is at 1%
      measure: goodput
      at: { forward.loss: 1% }
      above: 1.89
      below: 2.84
