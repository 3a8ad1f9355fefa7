forward: { trace: ./rates.csv, queue: codel }
reverse: { trace: ./rates.csv, trace-columns: '1:s,3:kbit' }
