import type { Command } from 'commander';
import { addCheck } from './router/check.js';
import { addControl } from './router/control.js';
import { addDemo } from './lab/demo.js';
import { addDisciplines } from './reference/disciplines.js';
import { addLab } from './lab/commands.js';
import { addNetfpga } from './netfpga/commands.js';
import { addReplay } from './replay.js';
import { addService } from './router/service.js';
import { addTc } from './tc.js';
import { addShippedFiles } from './reference/shipped-files.js';

export function addOtherCommands(program: Command): void {
  addControl(program);
  addCheck(program);
  addDisciplines(program);
  addReplay(program);
  addTc(program);
  addDemo(program);
  addLab(program);
  addNetfpga(program);
  addService(program);
  addShippedFiles(program);
}
