// What `--metrics` and `--watch` do for the lab's commands.
import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { at, InputError } from '../../base/input-error.js';
import { formatListenAddress, parseListenAddress } from '../../config/addresses.js';
import { HttpServer } from '../../daemon/http/http-server.js';

export interface ServeOptions {
  readonly metrics?: string;
  readonly watch?: boolean;
}

const USUAL_ADDRESS = { host: '127.0.0.1', port: 10471 };
const BROWSER_PATIENCE_MS = 15_000;

async function listen({ metrics, watch }: ServeOptions): Promise<HttpServer | undefined> {
  if (metrics === undefined) {
    if (!watch) return undefined;
    return HttpServer.listen(USUAL_ADDRESS).catch(() =>
      HttpServer.listen({ ...USUAL_ADDRESS, port: 0 }),
    );
  }
  const address = at('--metrics', () => parseListenAddress(metrics));
  if (address) return HttpServer.listen(address);
  if (watch)
    throw new InputError('--watch needs the page that "--metrics off" withholds; leave one out');
  return undefined;
}

/** A starting browser would take processor time from the first run, so this waits until it has loaded the page. */
async function openBrowser(http: HttpServer, url: string): Promise<void> {
  const { BROWSER, DISPLAY, WAYLAND_DISPLAY, SUDO_USER } = process.env;
  if (!BROWSER && !DISPLAY && !WAYLAND_DISPLAY)
    return console.error('There is no display here, so open the live page yourself.');
  const asUser = SUDO_USER && process.getuid?.() === 0 ? ['runuser', '-u', SUDO_USER, '--'] : [];
  const [program, ...words] = [...asUser, BROWSER || 'xdg-open', url];
  const browser = spawn(program, words, { stdio: 'ignore', detached: true });
  browser.on('error', () => undefined).unref();
  const endMs = performance.now() + BROWSER_PATIENCE_MS;
  while (!http.hasServedPage && !browser.exitCode && performance.now() < endMs) await sleep(100);
  if (!http.hasServedPage) console.error('No browser has come, so open the live page yourself.');
}

/** Opens the port before `action` begins, so that one in use is refused before any run. */
export async function withHttp<Result>(
  options: ServeOptions,
  action: (http?: HttpServer) => Promise<Result>,
): Promise<Result> {
  const http = await listen(options);
  if (http === undefined) return action();
  try {
    const url = `http://${formatListenAddress(http.address)}/`;
    console.error(`Metrics: ${url}metrics\nLive page: ${url}`);
    if (options.watch) await openBrowser(http, url);
    return await action(http);
  } finally {
    http.close();
  }
}
