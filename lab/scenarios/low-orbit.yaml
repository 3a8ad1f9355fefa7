title: A low-orbit satellite path with handovers (a made-up trace)
description: >
  One flow crosses a path whose rate and round trip change at a handover every 15 s, which also loses
  every packet for 50 ms. The trace is made up, and is no measurement of any service. To replay a real
  one, copy this file and name your own recording as the trace.
duration: 60s
warmup: 2s
forward:
  trace: low-orbit-made-up.csv
  trace-columns: time=time_s,rate=rate_mbps,rtt=rtt_ms,loss=loss_pct
  queue: droptail limit 2bdp
reverse: { rate: 10mbit }
flows:
  - { name: download }
variants:
  - { name: CUBIC, flows.download.cc: cubic }
  - { name: BBR, flows.download.cc: bbr }
