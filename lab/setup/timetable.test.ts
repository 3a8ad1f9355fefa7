import { expect, test } from 'vitest';
import { parseSetup } from '../scenario/setup-schema.js';
import { flowsOf } from './flow.js';
import { firstDeliverySeconds } from './timetable.js';

test("a staggered flow's goodput counts from the delay at its own start", () => {
  const forward = { delay: '10ms', schedule: [{ at: '3s', delay: '450ms' }] };
  const setup = parseSetup({ forward, flows: [{ count: 2, stagger: '5s' }] }, (path) => path);
  const firsts = flowsOf(setup.groups).map((flow) => firstDeliverySeconds(flow, setup));
  expect(firsts).toEqual([0.1, 5.5]);
});
