import { DARK, LIGHT, type Palette } from './palette.js';

const variablesOf = ({ background, ink, faint, grid }: Palette): string =>
  `--background: ${background}; --ink: ${ink}; --faint: ${faint}; --grid: ${grid}`;

/** What the report and the live page have in common. */
export const BASE_STYLE = `
:root { ${variablesOf(LIGHT)}; --bad: #b00020; --alert: #fdecee }
@media screen { :root.dark { ${variablesOf(DARK)}; --bad: #ff8a95; --alert: #3d1a1f; color-scheme: dark } }
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--background); padding: 0 1em }
h1, p, li, summary, figcaption { overflow-wrap: anywhere }
h2 { margin-top: 1.6em; border-bottom: 1px solid var(--grid) }
.alert { border: 2px solid var(--bad); background: var(--alert); padding: .2em 1em; margin: 1em 0 }
.alert p { margin: .4em 0 }
.note, figcaption { color: var(--faint) }
.plot { position: relative; user-select: none; touch-action: pan-y }
.band { position: absolute; top: 0; bottom: 0; background: #0072b244; pointer-events: none }
.legend { display: flex; flex-wrap: wrap; gap: 0 1.1em; font-size: .85em; font-variant-numeric: tabular-nums }
.legend label { cursor: pointer; overflow-wrap: anywhere; padding: .1em 0 }
.legend svg { width: 1.9em; height: .6em; margin-right: .3em }
.legend output { color: var(--faint); margin-left: .4em }
button, select { font: .8em system-ui, sans-serif; color: var(--ink); background: var(--background); border: 1px solid var(--faint); border-radius: 3px; margin-right: .4em; cursor: pointer }
button[aria-pressed=true] { background: var(--grid) }
summary { cursor: pointer; font-weight: 600; margin: .5em 0 }`;
