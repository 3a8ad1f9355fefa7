// What the sender and the receiver both need in order to run as programs.
import { closeSync, openSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import type { GeneratorSettings, Pause } from './protocol.js';

const TICK_MS = 2;
const LEAST_PAUSE_SECONDS = 0.02;
/** The receiver has fewer ports than this. */
const MOST_DESCRIPTORS = 32_000;

const FEWER = 'lower arrivals or size, so that fewer transfers are open at once';
const SHORTAGES: Record<string, string | undefined> = {
  EMFILE: `it ran out of file descriptors; raise "ulimit -Hn" there, or ${FEWER}`,
  ENFILE: `its host ran out of file descriptors; raise the sysctl fs.file-max there, or ${FEWER}`,
  EADDRNOTAVAIL: `it ran out of ports; ${FEWER}`,
  ENOBUFS: `its host ran out of memory for sockets; ${FEWER}`,
  ENOMEM: `its host ran out of memory; ${FEWER}`,
};

export function nowSeconds(): number {
  return performance.now() / 1000;
}

export function runProgram(
  title: string,
  main: (settings: GeneratorSettings) => Promise<object>,
): void {
  const settings = JSON.parse(process.argv[1]) as GeneratorSettings;
  // Otherwise ps would show the program's whole text.
  process.title = title;
  process.on('uncaughtException', (error) => fail(error.message));
  reserveDescriptors(
    Math.min(100 + 1.5 * settings.perSecond * settings.lengthSeconds, MOST_DESCRIPTORS),
  );
  main(settings).then(
    (output) => process.stdout.write(JSON.stringify(output), () => process.exit(0)),
    (error: Error) => fail(error.message),
  );
}

/** Grows the descriptor table now, since each growth stalls a threaded process for 10 ms. */
function reserveDescriptors(count: number): void {
  const opened: number[] = [];
  try {
    while (opened.length < count) opened.push(openSync('/dev/null', 'r'));
  } catch {
    // The table is now as large as this process may have.
  }
  for (const descriptor of opened) closeSync(descriptor);
}

export function fail(message: string): never {
  process.stderr.write(`${message}\n`);
  process.exit(1);
}

/** Ends the program if its host ran out of something, so that the network is not blamed for it. */
export function failIfShortage({ code = '' }: { readonly code?: string }): void {
  const shortage = SHORTAGES[code];
  if (shortage !== undefined) fail(shortage);
}

/** Records each stall of this process, which shows as a late timer. */
export class PauseWatch {
  private readonly pauses: Pause[] = [];
  private lastSeconds = nowSeconds();

  constructor() {
    setInterval(() => this.tick(), TICK_MS);
  }

  /** Those that reach past `zeroSeconds`, counted from there. */
  since(zeroSeconds: number): Pause[] {
    this.tick();
    return this.pauses
      .map(({ atSeconds, seconds }) => ({ atSeconds: atSeconds - zeroSeconds, seconds }))
      .filter(({ atSeconds, seconds }) => atSeconds + seconds > 0);
  }

  private tick(): void {
    const atSeconds = this.lastSeconds;
    this.lastSeconds = nowSeconds();
    const seconds = this.lastSeconds - atSeconds;
    if (seconds > LEAST_PAUSE_SECONDS) this.pauses.push({ atSeconds, seconds });
  }
}
