# A scenario in which a QUIC download shares a link with TCP, under three queues.
# It needs Debian's ngtcp2-client and ngtcp2-server, and beside it a key and a certificate:
#   openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=lab -keyout key.pem -out cert.pem
title: QUIC beside TCP
duration: 20s
warmup: 5s
repeats: 3
forward: { rate: 20mbit, delay: 10ms }
reverse: { delay: 10ms }
flows:
  - { name: tcp, cc: cubic }
  # The server makes up as many bytes as the path says, which is more than the run can carry.
  - name: quic
    download: true
    server: gtlsserver -q --cc=cubic --max-dyn-length=1G $(self) $(port) key.pem cert.pem
    command: gtlsclient -q $(peer) $(port) https://lab/1000000000
variants:
  - { name: Drop tail, forward.queue: droptail limit 300p }
  - { name: CoDel, forward.queue: codel }
  - { name: FQ-CoDel, forward.queue: fq-codel }
