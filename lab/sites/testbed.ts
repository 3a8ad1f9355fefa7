import type { Site } from '../hosts/network.js';
import { Machines } from '../hosts/testbed/machines.js';
import { preflight } from './preflight/preflight.js';
import { loadTestbed } from '../hosts/testbed/testbed-file.js';

/** The machines of a testbed file, reached by ssh. */
export function testbedSite(file: string): Site {
  const machines = new Machines(loadTestbed(file));
  return {
    inspect: (setups, onStep) => preflight(machines, setups, onStep),
    open: (mtuBytes) => machines.open(mtuBytes),
    close: () => machines.close(),
  };
}
