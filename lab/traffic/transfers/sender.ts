// The program that listens, and sends each connection as many bytes as it asks for.
import { readFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { serveBytes, warmUp } from './connection.js';
import { fail, failIfShortage, nowSeconds, PauseWatch, runProgram } from './program.js';
import type { GeneratorSettings, SenderOutput } from './protocol.js';

const BACKLOG = 65535;
const OWN_DESCRIPTORS = 32;
const BACKLOG_COUNTERS = ['ListenOverflows', 'TCPReqQFullDoCookies', 'TCPReqQFullDrop'];

/** Node closes the connections for which it has no descriptor, and says nothing. */
function mostConnections(): number {
  const limit = /^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'));
  return limit === null ? Infinity : Number(limit[1]) - OWN_DESCRIPTORS;
}

function countBacklogOverflows(): number {
  const [names, values] = readFileSync('/proc/net/netstat', 'utf8')
    .split('\n')
    .filter((line) => line.startsWith('TcpExt:'))
    .map((line) => line.split(' '));
  return BACKLOG_COUNTERS.reduce((sum, name) => sum + Number(values[names.indexOf(name)]), 0);
}

async function serve({
  senderAddress,
  serverPort,
  controlPort,
}: GeneratorSettings): Promise<SenderOutput> {
  await warmUp();
  const earlierOverflows = countBacklogOverflows();
  const watch = new PauseWatch();
  // The receiver's time 0 on our clock. It is late by the quickest trip from there to here.
  let zeroSeconds = Infinity;
  const onRequest = (askedSeconds: number): void => {
    zeroSeconds = Math.min(zeroSeconds, nowSeconds() - askedSeconds);
  };

  await new Promise((end) => {
    const most = mostConnections();
    let open = 0;
    const onClose = (): void => void open--;
    const accept = (socket: Socket): void => {
      if (++open > most) failIfShortage({ code: 'EMFILE' });
      socket.on('close', onClose);
      if (socket.remotePort !== controlPort) return serveBytes(socket, onRequest);
      socket.once('data', () => onRequest(0));
      socket.on('end', end).on('error', end).write('g');
    };
    createServer(accept)
      .on('error', (error) => {
        failIfShortage(error as NodeJS.ErrnoException);
        fail(error.message);
      })
      .listen({ host: senderAddress, port: serverPort, backlog: BACKLOG });
    process.on('SIGTERM', end);
  });

  if (countBacklogOverflows() > earlierOverflows) {
    fail('a listen backlog overflowed on its host; lower arrivals, or split them among entries');
  }
  return { pauses: watch.since(zeroSeconds) };
}

runProgram('aqmd-sender', serve);
