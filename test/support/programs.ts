// A download whose time is known.

/** Answers /N with N bytes, on the port that follows. It has no quotes, so a line can hold it. */
export const SERVE = [
  process.execPath,
  '-e',
  'http.createServer((q, r) => r.end(Buffer.alloc(+q.url.slice(1)))).listen(process.argv[1])',
];
export const CURL = ['curl', '-fsS', '-o', '/dev/null', '-w', 'took %{time_total}'];

/** TCP's first ten segments last longer than the round trip, so the link is never idle. */
export const SLOW_PATH = { forward: { rate: '2mbit', delay: '20ms' }, reverse: { delay: '20ms' } };

/** Two round trips, and then each segment of 1448 bytes takes 1514 on the link. */
export const downloadSeconds = (bytes: number) => 2 * 0.04 + (8 * bytes * (1514 / 1448)) / 2e6;
