// Estimates the RED block's size and longest path on the NetFPGA 1G's chip, from Yosys's netlist.
// Nothing is placed or routed. Usage: node dist/scripts/red-estimate.js [FOLDER OF VERILOG]
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../base/version.js';
import { countLuts, longestPath, type Netlist } from './virtex-netlist.js';

/** They are joined only by the occupancy, which comes straight from flip-flops. */
const TOPS = ['red', 'red_occupancy'];

function synthesise(folder: string, top: string): Netlist {
  const sources = readdirSync(folder).filter((name) => name.endsWith('.v'));
  const steps = [
    // Module by module, as the platform has XST do, and into plain LUTs of four inputs.
    `synth_xilinx -family xc2vp -top ${top} -nowidelut -noiopad -noclkbuf`,
    'flatten',
    'opt_clean',
    'check -assert',
    `json ${top}`,
  ];
  const log = execFileSync('yosys', ['-p', steps.join('; '), ...sources.sort()], {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: 1 << 30,
  });
  const json = log.slice(log.lastIndexOf('\n{\n'), log.lastIndexOf('\n}\n') + 2);
  return (JSON.parse(json) as { modules: Record<string, Netlist> }).modules[top];
}

const folder = process.argv[2] ?? join(PACKAGE_ROOT, 'netfpga-driver/rtl');
const netlists = TOPS.map((top) => synthesise(folder, top));
const cells = netlists.flatMap((netlist) => Object.values(netlist.cells));
const count = (type: RegExp): number => cells.filter((cell) => type.test(cell.type)).length;
const luts = netlists.map(countLuts);
const total = (use: keyof (typeof luts)[0]): number => luts.reduce((sum, own) => sum + own[use], 0);
const [path] = netlists.map(longestPath).sort((a, b) => b.ns - a.ns);

console.log(`An estimate for the XC2VP50-7, not a timing analysis
LUTs          ${total('logic') + total('memory') + total('carry')}
  logic       ${total('logic')}
  memory      ${total('memory')}
  carry only  ${total('carry')}
flip-flops    ${count(/^FD/)}
block RAMs    ${count(/^RAMB/)}
multipliers   ${count(/^MULT/)}
longest path  ${path.ns.toFixed(1)} ns
  from        ${path.from}
  through     ${path.through.join(' ')}`);
