import type { BuiltIn } from './api/host.js';
import { cellDroptail } from './atm/cell-droptail.js';
import { dualThreshold } from './atm/dual-threshold.js';
import { epd } from './atm/epd.js';
import { fba } from './atm/fba.js';
import { ppd } from './atm/ppd.js';
import { spd } from './atm/spd.js';
import { codel } from './delay/codel.js';
import { dualpi2 } from './delay/dualpi2.js';
import { fqCodel } from './delay/fq-codel.js';
import { fqPie } from './delay/fq-pie.js';
import { pie } from './delay/pie.js';
import { rio } from './diffserv/rio.js';
import { vtp } from './diffserv/vtp.js';
import { wfq } from './diffserv/wfq.js';
import { wred } from './diffserv/wred.js';
import { fairDroptail } from './fair/fair-droptail.js';
import { fred } from './fair/fred.js';
import { cake } from './linux/cake/cake.js';
import { pfifoFast } from './linux/pfifo-fast.js';
import { sfq } from './linux/sfq.js';
import { droptail } from './red/droptail.js';
import { ered } from './red/ered.js';
import { netfpgaRed } from './red/netfpga-red.js';
import { red } from './red/red.js';
import { rem } from './red/rem.js';

export const DISCIPLINES: readonly BuiltIn[] = [
  droptail,
  red,
  ered,
  rem,
  netfpgaRed,
  codel,
  fqCodel,
  pie,
  fqPie,
  dualpi2,
  cake,
  sfq,
  pfifoFast,
  fairDroptail,
  fred,
  rio,
  vtp,
  wred,
  wfq,
  cellDroptail,
  ppd,
  epd,
  spd,
  fba,
  dualThreshold,
];

export function findDiscipline(name: string): BuiltIn | undefined {
  return DISCIPLINES.find((discipline) => discipline.name === name);
}
