// The qdiscs, classes and filters of each interface, as Linux would hold them after each command.
import { InputError, quote } from '../../base/input-error.js';
import { normaliseKey } from '../mapping.js';
import type { TcCommand } from '../tc/command.js';
import { UNKNOWN } from './shell.js';

const MAX_ENTRIES = 2048;
const MAX_INTERFACES = 1024;
/** Where a command names none, Linux numbers handles upwards and filter priorities downwards from these. */
const FIRST_FREE_HANDLE = 0x8001;
const FIRST_FREE_PREF = 49152;
const ROOT = 'root';
export const INGRESS = 'ffff:';

export interface Entry {
  readonly line: number;
  /** A handle or class id is written like `1:` or `1:a`, in hexadecimal without leading zeros. */
  readonly id: string;
  readonly parent: string;
  readonly kind: string;
  /** The command that added it, and then those that changed it. */
  readonly commands: readonly TcCommand[];
}

export interface Filter {
  readonly line: number;
  readonly parent: string;
  readonly pref: number;
  readonly command: TcCommand;
}

export function parseId(text: string): string {
  if (text === ROOT) return text;
  const [whole, major, minor] =
    /^(?:0x)?([\da-f]{0,4})(?::(?:0x)?([\da-f]{0,4}))?$/i.exec(text) ?? [];
  if (!whole) throw new InputError(`${quote(text)} is no handle; write it like 1: or 1:10`);
  const hex = (digits = ''): string => (parseInt(digits, 16) || 0).toString(16);
  return `${hex(major)}:${hex(minor) === '0' ? '' : hex(minor)}`;
}

/** The handle of the qdisc that a class belongs to. */
export const qdiscOf = (id: string): string => id.replace(/:.*/, ':');

/** A later command that names the same options replaces all of an earlier one. */
function isOverruled(earlier: TcCommand, later: TcCommand): boolean {
  const names = ({ options }: TcCommand): string =>
    options.filter((word) => !/^\d/.test(word)).join();
  return names(earlier) === names(later);
}

export class Device {
  qdiscs: Entry[] = [];
  classes: Entry[] = [];
  filters: Filter[] = [];
  /** A command has given it a qdisc. A default qdisc, which has the handle 0, does not count. */
  wasShaped = false;
  private nextHandle = FIRST_FREE_HANDLE;

  constructor(
    readonly name: string,
    readonly namespace?: string,
  ) {}

  get root(): Entry | undefined {
    return this.childOf(ROOT);
  }

  get size(): number {
    const commands = this.qdiscs.reduce((sum, each) => sum + each.commands.length, 0);
    return commands + this.classes.length + this.filters.length;
  }

  childOf(parent: string): Entry | undefined {
    return this.qdiscs.find((each) => each.parent === parent);
  }

  apply(command: TcCommand, line: number): void {
    if (this.size >= MAX_ENTRIES && command.verb !== 'delete') {
      throw new InputError(`the interface has over ${MAX_ENTRIES} qdiscs, classes and filters`);
    }
    if (command.object === 'qdisc') this.applyToQdisc(command, line);
    else if (command.object === 'class') this.applyToClass(command, line);
    else this.applyToFilter(command, line);
  }

  private qdiscWith(handle?: string): Entry | undefined {
    return this.qdiscs.find(({ id }) => id === handle);
  }

  private applyToQdisc(command: TcCommand, line: number): void {
    const { verb, places, kind: written = '' } = command;
    const handle = places.handle === undefined ? undefined : parseId(places.handle);
    const parent = this.parentOf(places.parent ?? this.qdiscWith(handle)?.parent ?? ROOT);
    const old = this.childOf(parent);
    const kind = normaliseKey(written);
    if (verb === 'delete') return this.remove(parent);
    if (kind === '' && parent !== INGRESS) throw new InputError('the command names no qdisc');
    if (parent !== ROOT && parent !== INGRESS && !this.qdiscWith(qdiscOf(parent))) {
      throw new InputError(`there is no qdisc ${qdiscOf(parent)} for this to go under`);
    }
    const isSame = old?.kind === kind && (handle ?? old.id) === old.id;
    if (isSame && (verb === 'change' || verb === 'replace')) {
      const commands = [...old.commands.filter((each) => !isOverruled(each, command)), command];
      this.qdiscs[this.qdiscs.indexOf(old)] = { ...old, line, commands };
      return;
    }
    if (old && verb !== 'replace') {
      throw new InputError(
        `Linux would refuse this, since line ${old.line} has put ${old.kind} there`,
      );
    }
    this.remove(parent);
    if (handle !== '0:' && this.qdiscWith(handle)) {
      throw new InputError(`Linux would refuse this, since the handle ${handle} is taken`);
    }
    const id = handle ?? `${(this.nextHandle++).toString(16)}:`;
    this.wasShaped ||= id !== '0:' && parent !== INGRESS && kind !== 'noqueue';
    this.qdiscs.push({ line, id, parent, kind, commands: [command] });
  }

  /** tbf, netem and ingress have a single class, so any minor number names it. */
  private parentOf(written: string): string {
    const parent = parseId(written);
    const above = this.qdiscWith(qdiscOf(parent));
    const hasOneClass =
      above?.kind === 'tbf' || above?.kind === 'netem' || qdiscOf(parent) === INGRESS;
    return hasOneClass ? qdiscOf(parent) : parent;
  }

  private remove(parent: string): void {
    const gone = this.childOf(parent);
    if (parent === INGRESS) this.filters = this.filters.filter((each) => each.parent !== INGRESS);
    if (gone === undefined) return;
    this.qdiscs = this.qdiscs.filter((each) => each !== gone);
    this.classes = this.classes.filter(({ id }) => qdiscOf(id) !== gone.id);
    this.filters = this.filters.filter((each) => qdiscOf(each.parent) !== gone.id);
    for (const each of this.qdiscs) if (qdiscOf(each.parent) === gone.id) this.remove(each.parent);
  }

  private applyToClass(command: TcCommand, line: number): void {
    const { verb, places, kind = '' } = command;
    // A listing shows the bands of prio and the flows of fq_codel as classes too.
    if (verb === undefined && kind !== 'htb') return;
    const given = parseId(places.classid ?? '');
    const above = parseId(places.parent ?? ROOT);
    const id = given.startsWith('0:') ? qdiscOf(above) + given.slice(2) : given;
    const old = this.classes.find((each) => each.id === id);
    if (!this.qdiscWith(qdiscOf(id))) {
      throw new InputError(`there is no qdisc ${qdiscOf(id)} for this class to belong to`);
    }
    if (old && verb === 'add')
      throw new InputError(`Linux would refuse this, since line ${old.line} has made the class`);
    this.classes = this.classes.filter((each) => each !== old);
    if (verb === 'delete') return this.remove(id);
    // Linux puts a class whose parent does not exist at the top. A listing may show the parent later.
    const hasParent = verb === undefined || this.classes.some((each) => each.id === above);
    const parent = old?.parent ?? (hasParent ? above : ROOT);
    this.classes.push({ line, id, parent, kind, commands: [command] });
  }

  private applyToFilter(command: TcCommand, line: number): void {
    const { verb, places } = command;
    const written = this.parentOf(places.parent ?? ROOT);
    const parent = written === ROOT ? (this.root?.id ?? ROOT) : written;
    const siblings = this.filters.filter((each) => each.parent === parent);
    if (places.handle !== undefined && verb !== 'add' && verb !== undefined) {
      throw new InputError('a filter that is changed or deleted by its handle is not followed');
    }
    if (verb === 'delete') {
      const isGone = (each: Filter): boolean =>
        each.parent === parent && each.pref === Number(places.pref ?? each.pref);
      this.filters = this.filters.filter((each) => !isGone(each));
      return;
    }
    const free = Math.min(
      FIRST_FREE_PREF,
      ...siblings.map(({ pref }) => (pref > 0x8000 ? pref - 1 : Infinity)),
    );
    this.filters.push({ line, parent, pref: Number(places.pref) || free, command });
  }
}

export class Devices {
  readonly all: Device[] = [];
  /** This is the last `tc … show` command. It names the interface, which its output may not. */
  private asked?: TcCommand;

  ask(command: TcCommand): void {
    this.asked = command;
  }

  of(command: TcCommand): Device {
    const { verb, object, places } = command;
    const source = verb === undefined && places.dev === undefined ? this.asked : command;
    const name = source?.places.dev?.replace(UNKNOWN, '$$$1');
    if (name !== undefined) return this.named(name, source?.namespace);
    const last = this.all.at(-1);
    if (object === 'qdisc') {
      const isAnother = verb === undefined && places.parent === ROOT && last?.root !== undefined;
      return last && !isAnother ? last : this.named(`interface ${this.all.length + 1}`);
    }
    const handle = qdiscOf(parseId(places.classid ?? places.parent ?? ROOT));
    const isOwner = ({ id, kind }: Entry): boolean => id === handle && !/^(netem|tbf)$/.test(kind);
    const owners = this.all.filter(({ qdiscs }) => qdiscs.some(isOwner));
    if (owners.length > 1) {
      throw new InputError(
        `several interfaces have a qdisc ${handle}; keep the command "tc ${object} show dev NAME" above its output`,
      );
    }
    return owners.at(0) ?? last ?? this.named('interface 1');
  }

  private named(name: string, namespace?: string): Device {
    const known = this.all.find((each) => each.name === name && each.namespace === namespace);
    if (known === undefined && this.all.length === MAX_INTERFACES) {
      throw new InputError(`there are over ${MAX_INTERFACES} interfaces`);
    }
    return known ?? this.all[this.all.push(new Device(name, namespace)) - 1];
  }
}
