// The program that RouterProcess starts. Its standard output is left to plug-ins.
import { Socket } from 'node:net';
import type { Ports } from '../../../config/schema/ports-schema.js';
import { Connection } from '../../../daemon/control/connection.js';
import { startThreadEarly } from '../../../daemon/datapath/spare-thread.js';
import type { LabCommands } from './protocol.js';
import { serveRouter } from './serve.js';

startThreadEarly();

const pipe = new Socket({ fd: 3 }).setEncoding('latin1');
const lab = new Connection<LabCommands>((line) => pipe.write(line));
pipe.on('data', (bytes: string) => lab.read(bytes));
// A router that outlived its lab would keep a testbed's ports.
for (const event of ['end', 'error']) pipe.on(event, () => process.kill(process.pid, 'SIGKILL'));

try {
  await serveRouter(lab, JSON.parse(process.argv[2]) as Ports);
} catch (error) {
  console.error((error as Error).message);
  process.exit(1);
}
