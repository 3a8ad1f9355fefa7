// The live page's own files. Its scripts are in plot/browser/.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { LIBRARY_FILE, MODULE_FOLDER } from '../../plot/page-files.js';
import { BASE_STYLE } from '../../plot/style.js';

const STYLE = `${BASE_STYLE}
body { font-size: clamp(15px, 1.15vw, 44px); margin: 0 0 2em }
header { position: sticky; top: 0; z-index: 1; display: flex; flex-wrap: wrap; gap: .3em 1em; align-items: baseline; padding: .5em 0; background: var(--background) }
h1 { font-size: 1.1em; margin: 0 auto 0 0 }
h3 { font-size: 1em; margin: 0 }
button, select { font-size: .9em; padding: .3em .7em }
.alert { margin: .3em 0; max-height: 30vh; overflow: auto } .alert:empty { display: none }
#notes p, .note { margin: .2em 0; font-size: .85em }
main > details > summary { font-size: 1.15em; border-bottom: 1px solid var(--grid) }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 27em), 1fr)); gap: .6em 1.6em }
figure { margin: 0; min-width: 0 } .wide { grid-column: 1 / -1 }
.plot { overflow: hidden } .plot > :first-child { transform-origin: 0 0 }
.stale .plot { opacity: .5 }`;

const PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8" />
<meta name="viewport" content="width=device-width" />
<link rel="icon" href="data:," />
<title>aqmd live</title>
<style>${STYLE}</style>
</head>
<body>
<header>
<h1 id="state">aqmd</h1>
<span>
<button id="pause" aria-pressed="false">Pause</button><select id="span" aria-label="Time shown">
<option value="60">60 s</option><option value="20">20 s</option><option value="5">5 s</option><option value="" hidden>Zoomed</option>
</select><button id="dark" aria-pressed="false">Dark</button>
</span>
</header>
<main>
<div id="faults" class="alert" role="alert"></div>
<noscript>This page needs JavaScript. The same numbers are at <a href="metrics">/metrics</a>.</noscript>
<div id="notes"></div>
</main>
<footer class="note">A line is a mean, and its shade spans the lowest and highest values. The legends give the last second's mean, and the peak or count in view. Drag across a plot to zoom.</footer>
<script src="echarts.js"></script>
<script type="module" src="plot/browser/live.js"></script>
</body>
</html>
`;

/** The browser itself then keeps the page from fetching anything from elsewhere. */
const POLICY =
  "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:";

interface PageFile {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | Buffer;
}

export async function findPageFile(path: string): Promise<PageFile | undefined> {
  const file = (type: string, body: PageFile['body']): PageFile => ({
    headers: {
      'Content-Type': `${type}; charset=utf-8`,
      'Content-Security-Policy': POLICY,
      'Cache-Control': 'no-cache',
    },
    body,
  });
  if (path === '/') return file('text/html', PAGE);
  const [, module] = /^\/plot\/((?:browser\/)?[a-z-]+\.js)$/.exec(path) ?? [];
  const script = path === '/echarts.js' ? LIBRARY_FILE : module && join(MODULE_FOLDER, module);
  if (!script) return undefined;
  return readFile(script).then(
    (body) => file('text/javascript', body),
    () => undefined,
  );
}
