# A scenario in which curl downloads a file beside a bulk flow, under three queues.
# It needs Debian's curl and python3, and beside it a file: head -c 1000000 /dev/zero > file
title: A download beside a bulk flow
duration: 15s
warmup: 3s
repeats: 3
forward: { rate: 20mbit, delay: 10ms }
reverse: { delay: 10ms }
flows:
  - { name: bulk }
  - name: get
    start: 3s
    download: true
    server: python3 -m http.server $(port)
    command: >
      curl -fsS -o /dev/null http://$(peer):$(port)/file
      -w 'connected after %{time_connect} s, took %{time_total} s'
    metrics:
      connect: { pattern: 'after ([0-9.]+)', unit: s }
      fetch: { pattern: 'took ([0-9.]+)', unit: s }
variants:
  - { name: Drop tail, forward.queue: droptail limit 300p }
  - { name: CoDel, forward.queue: codel }
  - { name: FQ-CoDel, forward.queue: fq-codel }
