// The program that opens a connection for each transfer when it is due, and times it.
import { once } from 'node:events';
import { connect } from 'node:net';
import { fetchBytes, warmUp } from './connection.js';
import { drawPlan } from './plan.js';
import { fail, nowSeconds, PauseWatch, runProgram } from './program.js';
import type { GeneratorSettings, ReceiverOutput } from './protocol.js';

const toUs = (seconds: number): number => Math.round(seconds * 1e6);

/** Node's timers count whole milliseconds, and may fire early. */
async function waitUntil(seconds: number, clock: () => number): Promise<void> {
  while (clock() < seconds) {
    // The time may have come by now, and newer Nodes warn of a negative wait.
    const waitMs = Math.max(0, Math.floor(1000 * (seconds - clock())));
    await new Promise((wake) => setTimeout(wake, waitMs));
  }
}

async function receive(settings: GeneratorSettings): Promise<ReceiverOutput> {
  const { dueSeconds, bytes } = drawPlan(settings);
  const beganUs = new Float64Array(bytes.length);
  const finishedUs = new Float64Array(bytes.length).fill(-1);
  const sender = { address: settings.senderAddress, port: settings.serverPort };
  await warmUp();

  const watch = new PauseWatch();
  const control = connect({
    host: sender.address,
    port: sender.port,
    localAddress: settings.receiverAddress,
    localPort: settings.controlPort,
  });
  const onLoss = (error?: Error): void =>
    fail(`its control connection was lost: ${error ? error.message : 'the sender closed it'}`);
  control.on('error', onLoss).on('end', onLoss);
  await once(control, 'data');
  const zeroSeconds = nowSeconds();
  const clock = (): number => nowSeconds() - zeroSeconds;
  control.write('g');

  let awaited = bytes.length;
  let onAllDone = (): void => undefined;
  const allDone = new Promise<void>((resolve) => (onAllDone = resolve));
  if (awaited === 0) onAllDone();
  for (let index = 0; index < bytes.length; index++) {
    await waitUntil(dueSeconds[index], clock);
    beganUs[index] = toUs(clock());
    fetchBytes(sender, bytes[index], clock, (isFinished) => {
      const seconds = clock();
      if (isFinished && seconds <= settings.deadlineSeconds) finishedUs[index] = toUs(seconds);
      if (--awaited === 0) onAllDone();
    });
  }
  await waitUntil(settings.lengthSeconds, clock);
  const endedSeconds = clock();
  await Promise.race([allDone, waitUntil(settings.deadlineSeconds, clock)]);

  const closing = { endedSeconds, closedSeconds: clock(), pauses: watch.since(zeroSeconds) };
  control.destroy();
  return {
    ...closing,
    dueUs: dueSeconds.map(toUs),
    bytes,
    beganUs: Array.from(beganUs),
    finishedUs: Array.from(finishedUs),
  };
}

runProgram('aqmd-receiver', receive);
