import { BASE_STYLE } from '../../plot/style.js';

export const PAGE_STYLE = `${BASE_STYLE}
:root { --good: #00694b; --shade: #f3f3f3 }
@media screen { :root.dark { --good: #5fdcb0; --shade: #23262c } }
body { max-width: 1160px; margin: 2em auto }
header { display: flex; gap: 1em; justify-content: space-between; align-items: baseline }
button { min-height: 24px; font-size: 12px }
.buttons { display: flex; flex-wrap: wrap; gap: .3em 0; align-items: baseline; margin: .3em 0 }
.scroll { overflow: auto; margin: 1em 0 .3em } .long { max-height: 46em }
table { border-collapse: collapse; font-size: 14px }
th, td { padding: .25em .7em; text-align: left; border-bottom: 1px solid var(--grid); vertical-align: top }
th { position: sticky; top: 0; background: var(--shade); vertical-align: bottom }
td:not(.number) { min-width: 5em } td:first-child { min-width: min(11em, 35vw) }
.number { text-align: right; font-variant-numeric: tabular-nums }
td.number, td.good { white-space: nowrap }
.good { color: var(--good); font-weight: 600 } .bad { color: var(--bad); font-weight: 600 }
figure { display: inline-block; width: 560px; max-width: 100%; margin: .8em 0; vertical-align: top; break-inside: avoid }
@media screen and (min-width: 1190px) { figure { margin-right: 14px } }
figcaption { font-size: 13px; margin: .3em 0 }
.plot > svg { display: block; max-width: 100%; height: auto }
.legend { justify-content: center } .legend svg { overflow: visible }
details details { margin-left: 1em }
dt { font-weight: 600 }
code { overflow-wrap: anywhere }
pre { background: var(--shade); padding: .8em; overflow: auto; max-height: 34em }
@media print {
  body { margin: 0; padding: 0; font-size: 13px }
  button, .buttons, .unprinted, .legend input, .legend label:has(input:not(:checked)) { display: none }
  figure { display: block; margin: .8em auto }
  h2, summary { break-after: avoid }
  .scroll, pre { overflow: visible; max-height: none }
  pre { white-space: pre-wrap; overflow-wrap: anywhere }
  table { font-size: min(11px, 145vw / var(--letters)) }
  th, td { padding: .2em .4em } td.number { white-space: normal }
  th { position: static } tr { break-inside: avoid }
  td:not(.number), td:first-child { min-width: 0 } td:first-child { min-width: 12em; overflow-wrap: anywhere }
}`;
