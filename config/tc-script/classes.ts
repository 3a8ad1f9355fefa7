// Which packets of an interface go where, and which classes compete for one rate.
import { at, InputError } from '../../base/input-error.js';
import { parseInteger } from '../units.js';
import { joinEffects, readChain, type Chain } from './chain.js';
import { INGRESS, parseId, qdiscOf, type Device, type Entry } from './devices.js';
import { readFilter, simplify, type Route } from './filters.js';
import type { Diagnostics } from './diagnostics.js';
import { mostBpsOf, readHtbClass, shareOut, type HtbClass } from './htb.js';
import type { Effect } from './effect.js';

/** htb sends a packet that has no class straight out, unshaped. */
const UNSHAPED = 'unshaped';
const DEFAULT_R2Q = 10;
const PRIO_DEFAULTS = { bands: 3, usualBand: 1 };
/** Each band of prio gets this many times the weight of the next. */
const BAND_WEIGHT = 1000;

export interface Leaf extends Chain {
  readonly id: string;
  readonly line: number;
  readonly weight: number;
}

/** Leaf classes that share one rate, or a single leaf with a rate of its own. */
export interface Group {
  readonly rateBps: number;
  readonly leaves: readonly Leaf[];
}

export interface Classes {
  /** The routes are in the order in which they are tried, and the last takes every packet. */
  readonly routes: readonly Route[];
  readonly groups: readonly Group[];
}

type PlacedClass = HtbClass & { readonly entry: Entry };

const optionOf = ({ commands }: Entry, name: string): string | undefined => {
  const { options } = commands[commands.length - 1];
  return options.includes(name) ? options[options.indexOf(name) + 1] : undefined;
};
const alone = (leaf: Leaf): Group => ({ rateBps: leaf.rateBps, leaves: [leaf] });
const sum = (values: readonly number[]): number => values.reduce((total, each) => total + each, 0);

export function readClasses(device: Device, diagnostics: Diagnostics): Classes {
  const { effects, classful } = readChain(device, device.root, diagnostics);
  for (const { parent, line } of device.filters) {
    if (parent === classful?.id || parent === INGRESS) continue;
    diagnostics.error(
      line,
      'only the filters of the first htb or prio qdisc are followed, not those of its classes or of another qdisc',
    );
  }
  if (classful !== undefined) return new Classifier(device, classful, effects, diagnostics).read();
  const line = device.root?.line ?? 0;
  const leaf = { ...joinEffects(effects, diagnostics), id: 'all', line, weight: 1 };
  return { routes: [{ line, match: {}, classId: leaf.id }], groups: [alone(leaf)] };
}

class Classifier {
  /** This is the rate of a shaper above the classes, or Infinity. */
  private readonly outerBps: number;

  constructor(
    private readonly device: Device,
    private readonly qdisc: Entry,
    private readonly outer: readonly Effect[],
    private readonly diagnostics: Diagnostics,
  ) {
    this.outerBps = Math.min(...outer.map(({ rateBps = Infinity }) => rateBps));
  }

  read(): Classes {
    const { qdisc, diagnostics } = this;
    const isHtb = qdisc.kind === 'htb';
    const { ids, defaultId } = isHtb ? this.htbLeaves() : this.prioBands();
    const filtered = this.device.filters
      .filter(({ parent }) => parent === qdisc.id)
      .sort((a, b) => a.pref - b.pref)
      .flatMap((each) => diagnostics.attempt(each.line, () => readFilter(each, diagnostics)) ?? [])
      .map((route) => {
        const classId = route.classId.replace(/^0:/, qdisc.id);
        if (ids.includes(classId)) return { ...route, classId };
        if (isHtb && classId === qdisc.id) return { ...route, classId: UNSHAPED };
        diagnostics.warn(
          route.line,
          `${classId} is no class that holds packets, so they go to the default, as in Linux`,
        );
        return { ...route, classId: defaultId };
      });
    const routes = simplify([...filtered, { line: qdisc.line, match: {}, classId: defaultId }]);
    const used = [...new Set(routes.map(({ classId }) => classId))];
    for (const { id, line } of this.device.classes) {
      if (ids.includes(id) && !used.includes(id))
        diagnostics.warn(line, `no packet goes to class ${id}, so it is left out`);
    }
    const groups = isHtb
      ? this.htbGroups(used.filter((id) => id !== UNSHAPED))
      : used.map((id) => alone(this.leaf(id)));
    if (used.includes(UNSHAPED) && this.outer.length > 0) groups.push(alone(this.leaf(UNSHAPED)));
    return { routes, groups: this.underShaper(groups) };
  }

  private underShaper(groups: readonly Group[]): Group[] {
    const { qdisc, outerBps } = this;
    if (groups.length === 1 || outerBps >= sum(groups.map(({ rateBps }) => rateBps)))
      return [...groups];
    const leaves = groups.flatMap((group) => group.leaves);
    if (qdisc.kind === 'htb') {
      this.diagnostics.error(
        qdisc.line,
        'a shaper above htb that is slower than its classes is not implemented; they share it by their rates',
      );
      return [{ rateBps: outerBps, leaves }];
    }
    this.diagnostics.warn(
      qdisc.line,
      `each band has ${BAND_WEIGHT} times the weight of the next, in place of strict priority`,
    );
    const rankOf = ({ id }: Leaf): number => leaves.filter((other) => other.id > id).length;
    const weightOf = (leaf: Leaf): number => BAND_WEIGHT ** Math.min(4, rankOf(leaf));
    const weighted = leaves.map((each) => ({ ...each, weight: weightOf(each) }));
    return [{ rateBps: outerBps, leaves: weighted }];
  }

  private leaf(id: string, own?: Effect, weight = 1): Leaf {
    const { device, diagnostics, qdisc } = this;
    const { effects, classful } = readChain(device, device.childOf(id), diagnostics);
    if (classful)
      diagnostics.error(
        classful.line,
        `${classful.kind} within a class of ${qdisc.kind} is not implemented`,
      );
    const top = own ?? { line: qdisc.line, kind: qdisc.kind };
    return {
      ...joinEffects([...this.outer, top, ...effects], diagnostics),
      id,
      line: top.line,
      weight,
    };
  }

  private prioBands(): { ids: string[]; defaultId: string } {
    const { qdisc, diagnostics } = this;
    const bands = diagnostics.attempt(qdisc.line, () =>
      parseInteger(optionOf(qdisc, 'bands') ?? `${PRIO_DEFAULTS.bands}`, 2, 16),
    );
    const ids = Array.from(
      { length: bands ?? PRIO_DEFAULTS.bands },
      (_, band) => qdisc.id + (band + 1).toString(16),
    );
    const { options } = qdisc.commands[qdisc.commands.length - 1];
    const map = options.includes('priomap')
      ? options.slice(options.indexOf('priomap') + 1).filter((word) => /^\d+$/.test(word))
      : [];
    const defaultId = ids.at(Number(map.at(0) ?? PRIO_DEFAULTS.usualBand)) ?? ids[0];
    if (map.length < 7 || new Set(map).size > 1) {
      diagnostics.warn(
        qdisc.line,
        `packets that no filter takes all go to ${defaultId}, where Linux puts those with some TOS bits in other bands`,
      );
    }
    return { ids, defaultId };
  }

  private htbLeaves(): { ids: string[]; defaultId: string } {
    const { qdisc, diagnostics } = this;
    const own = this.device.classes.filter(({ id }) => qdiscOf(id) === qdisc.id);
    const parents = new Set(own.map(({ parent }) => parent));
    const ids = own.map(({ id }) => id).filter((id) => !parents.has(id));
    if (own.length === 0 && qdisc.commands[0].verb === undefined) {
      diagnostics.error(
        qdisc.line,
        'the rates of htb are in its classes; add the output of "tc class show" and "tc filter show" for this interface',
      );
    }
    const named = diagnostics.attempt(qdisc.line, () =>
      parseId(qdisc.id + (optionOf(qdisc, 'default') ?? '')),
    );
    return { ids, defaultId: ids.find((id) => id === named) ?? UNSHAPED };
  }

  /** Returns a class and then its ancestors, up to the top. */
  private lineage(id: string): PlacedClass[] {
    const { device, diagnostics, qdisc } = this;
    const found: PlacedClass[] = [];
    const find = (wanted: string): Entry | undefined =>
      device.classes.find((each) => each.id === wanted);
    // Linux allows eight levels.
    for (let entry = find(id); entry && found.length < 8; entry = find(entry.parent)) {
      const own = entry;
      const read = diagnostics.attempt(own.line, () => {
        if (own.kind !== 'htb') throw new InputError(`a ${own.kind} class is not implemented`);
        const r2q = Number(optionOf(qdisc, 'r2q')) || DEFAULT_R2Q;
        return at('htb', () => readHtbClass(own.commands[0].options, r2q, diagnostics.about(own)));
      });
      if (read) found.push({ ...read, entry });
    }
    return found;
  }

  private htbGroups(ids: readonly string[]): Group[] {
    const byTop = new Map<Entry | string, { id: string; lineage: PlacedClass[] }[]>();
    for (const id of ids) {
      const lineage = this.lineage(id);
      const top = lineage.at(-1)?.entry ?? id;
      byTop.set(top, [...(byTop.get(top) ?? []), { id, lineage }]);
    }
    return [...byTop.values()].flatMap((members): Group[] => {
      if (members[0].lineage.length === 0) return [alone(this.leaf(members[0].id))];
      const classes = members.map(({ lineage }) => ({
        ...lineage[0],
        ceilBps: mostBpsOf(lineage),
      }));
      const { lineage } = members[0];
      const totalBps = Math.max(
        lineage[lineage.length - 1].rateBps,
        sum(classes.map(({ rateBps }) => rateBps)),
      );
      const shares = shareOut(totalBps, classes);
      const leaves = classes.map(({ entry: { id, line }, ceilBps, impairments }, index) =>
        this.leaf(id, { line, kind: 'htb', rateBps: ceilBps, impairments }, shares[index] / 1e6),
      );
      const nested = members.find((each) => each.lineage.length > 2);
      if (nested && members.length > 1) {
        this.diagnostics.error(
          nested.lineage[1].entry.line,
          'a class between the top and the leaves is not implemented, so it limits each leaf by itself',
        );
      }
      // Classes that can all have their ceilings at once do not affect each other.
      if (sum(classes.map(({ ceilBps }) => ceilBps)) <= totalBps) return leaves.map(alone);
      this.checkSharing(classes, lineage[lineage.length - 1].entry.line);
      return [{ rateBps: Math.min(totalBps, this.outerBps), leaves }];
    });
  }

  private checkSharing(classes: readonly PlacedClass[], topLine: number): void {
    const urgent = classes.find(({ prio }) => classes.some((other) => other.prio > prio));
    if (urgent && classes.length > 2) {
      this.diagnostics.error(
        urgent.entry.line,
        "htb's prio among three classes or more is not implemented; it shows in the weights only while all are busy",
      );
    } else if (urgent) {
      this.diagnostics.warn(
        urgent.entry.line,
        "prio shows in the class's weight, but its packets do not always go first",
      );
    } else if (classes.length > 2) {
      this.diagnostics.warn(
        topLine,
        "the weights are htb's shares while all classes are busy; what an idle one leaves goes by weight, where htb goes by quantum",
      );
    }
  }
}
