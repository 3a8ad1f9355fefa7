import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RowQueue } from './row-queue.js';

test('rows that went to the file come out as if they had stayed in memory', () => {
  const step = fc.record({
    isKept: fc.integer({ min: 0, max: 9 }).map((n) => n === 0),
    settles: fc
      .option(fc.nat(), { freq: 2 })
      .map((n) => (n !== null && n % 10 === 0 ? n / 10 : null)),
    isTaken: fc.boolean(),
  });
  const printed = (steps: any[], rowsInMemory: number) => {
    const queue = new RowQueue(true, rowsInMemory);
    const [waiting, pieces]: [number[], string[]] = [[], []];
    steps.forEach(({ isKept, settles, isTaken }, at) => {
      const row = queue.add('', at * 1e6, `flüß ${at}`, 100);
      if (isKept) waiting.push(row);
      else queue.dropped(row, 'early');
      if (settles !== null && waiting.length > 0) {
        const [chosen] = waiting.splice(settles % waiting.length, 1);
        queue.dropped(queue.copy(chosen), 'loss');
        queue.sent(chosen, false, at);
      }
      if (isTaken) pieces.push([...queue.takeFinished()].join(''));
    });
    return [...pieces, [...queue.takeFinished(true)].join('')];
  };
  fc.assert(
    fc.property(fc.array(step, { minLength: 100, maxLength: 300 }), (steps) => {
      expect(printed(steps, 4)).toEqual(printed(steps, Infinity));
    }),
    { numRuns: 40 },
  );
});
