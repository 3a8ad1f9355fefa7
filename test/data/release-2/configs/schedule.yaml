forward:
  rate: 12mbit
  queue: pie ecn
  schedule: [{ at: 300ms, rate: 0 }, { at: 400ms, rate: 10mbit, loss: 2% }]
  period: 900ms
