import type { Update } from '../live-update.js';

const RETRY_MS = 1000;
/** A stopped process or a pulled cable closes no connection. */
const TIMEOUT_MS = 4000;

/** Returns the reason why the updates have stopped. */
async function readUpdates(onUpdate: (update: Update) => void): Promise<string> {
  const stop = new AbortController();
  let timer = setTimeout(() => stop.abort(), TIMEOUT_MS);
  try {
    const response = await fetch('live', { signal: stop.signal });
    if (!response.ok || !response.body)
      return `aqmd refuses to serve the page: ${await response.text()}`;
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    // A hidden page gives its place to another viewer.
    for (let partial = ''; !document.hidden;) {
      const { done, value } = await reader.read();
      if (done) break;
      clearTimeout(timer);
      const lines = (partial + value).split('\n');
      partial = lines.pop() ?? '';
      for (const line of lines) onUpdate(JSON.parse(line) as Update);
      timer = setTimeout(() => stop.abort(), TIMEOUT_MS);
    }
  } catch (error) {
    if (!(error instanceof TypeError || error instanceof DOMException)) throw error;
  } finally {
    stop.abort();
  }
  return 'aqmd does not answer';
}

/** It never gives up, so the page picks up when the daemon is back. */
export async function followUpdates(
  onUpdate: (update: Update) => void,
  onOutage: (reason: string) => void,
): Promise<never> {
  for (;;) {
    if (!document.hidden) {
      const reason = await readUpdates(onUpdate);
      onOutage(document.hidden ? 'The page was in the background' : reason.trim());
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}
