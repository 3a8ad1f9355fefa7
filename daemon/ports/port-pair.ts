import type { Logger } from 'pino';
import { InputError } from '../../base/input-error.js';
import { takeLock, type Lock } from '../../base/lock.js';
import { NotYetError } from '../../base/not-yet-error.js';
import { RunError } from '../../base/run-error.js';
import { formatPort, SIDES } from '../../config/schema/ports-schema.js';
import type { Ports, PortSettings, Side } from '../../config/schema/ports-schema.js';
import { EgressPort } from './egress-port.js';
import { findInterface } from './interfaces.js';
import type { Port, PortHandle, PortLosses, PortState } from './port.js';
import { RawPort } from './raw-port.js';
import { alreadyTaken } from './socket-port.js';
import { TapPort } from './tap-port.js';

const NO_PORT = { fd: -1 };

export interface PortStatus extends PortLosses {
  readonly side: Side;
  readonly port: string;
  readonly state: PortState;
}

interface OpenPort {
  readonly side: Side;
  readonly settings: PortSettings;
  readonly port: Port;
  state: PortState;
  cause?: string;
}

/** Refuses existing interfaces that cannot work as ports. It changes nothing. */
export function checkPorts(ports: Ports): void {
  const { left, right } = ports;
  const leftIndex = left && findInterface(left.name)?.index;
  if (leftIndex !== undefined && leftIndex === findInterface(right.name)?.index) {
    throw new InputError(
      `${left?.name} and ${right.name} are two names of one interface; name two different interfaces`,
    );
  }
  for (const side of SIDES) {
    if (ports[side] === undefined || ports[side].kind === 'tap') continue;
    const { kind, name } = ports[side];
    const egressKey = side === 'left' ? 'reverse-egress' : 'egress';
    const place = `${kind === 'raw' ? side : egressKey} port`;
    const state = findInterface(name);
    if (state === undefined) {
      const otherWay = kind === 'raw' ? `, and tap:${name} would make one` : '';
      throw new NotYetError(
        `${place}: there is no interface ${name}; "ip link" lists them${otherWay}`,
      );
    }
    if (!state.isEthernet)
      throw new InputError(`${place}: ${name} is not an Ethernet interface; use a NIC or a veth`);
  }
}

/** The left and the right port, and the log of their changes of state. */
export class PortPair {
  private readonly opened: OpenPort[] = [];
  private readonly locks: Lock[] = [];

  private constructor(
    private readonly settings: Ports,
    private readonly log: Logger,
  ) {}

  static open(ports: Ports, log: Logger): PortPair {
    const pair = new PortPair(ports, log);
    try {
      for (const [index, side] of SIDES.entries()) {
        const settings = ports[side];
        if (settings === undefined) continue;
        const { kind, name } = settings;
        // The lock is on the name, so that it holds even while the interface is missing.
        if (kind !== 'tap') pair.locks.push(takeLock(name, alreadyTaken(name)));
        const port = pair.openPort(settings, SIDES[1 - index]);
        pair.opened.push({ side, settings, port, state: 'up' });
      }
    } catch (error) {
      pair.close();
      throw error;
    }
    return pair;
  }

  /** Indexed by side. A direction's frames come from one side, and leave by the other. */
  get handles(): PortHandle[] {
    const handles = SIDES.map((side): PortHandle => this.at(side)?.handle ?? NO_PORT);
    if (this.settings.right.kind !== 'egress') return handles;
    // An egress port's frames leave by that port itself, so the data path meets them on the far side.
    return handles.map(({ output = NO_PORT }, side) => ({ ...handles[1 - side], output }));
  }

  /** Indexed by side; 0 until the interface has been seen. */
  get mtuBytes(): number[] {
    return SIDES.map((side) => this.at(side)?.seen?.mtu ?? 0);
  }

  /** The ports' settings, with the names that the interfaces have now. */
  get currentSettings(): Ports {
    const renamed = this.opened.map(({ side, settings, port }): [Side, PortSettings] => [
      side,
      settings.kind === 'tap' ? settings : { ...settings, name: port.seen?.name ?? settings.name },
    ]);
    return { ...this.settings, ...Object.fromEntries(renamed) };
  }

  /** Lets frames in. Throws if a port cannot be connected. */
  start(): void {
    for (const each of this.opened) this.noteState(each, each.port.refresh());
  }

  refresh(): PortStatus[] {
    return this.opened.map((each) => {
      const { side, settings, port } = each;
      const { name = settings.name } = port.seen ?? {};
      try {
        this.noteState(each, port.refresh());
      } catch (error) {
        if (!(error instanceof RunError)) throw error;
        this.noteState(each, 'missing', error.message);
      }
      if (port.seen && port.seen.name !== name)
        this.log.info(`${formatPort(settings)} is now called ${port.seen.name}`);
      return { side, port: formatPort(settings), state: each.state, ...port.losses };
    });
  }

  close(): void {
    for (const { port } of this.opened.splice(0)) port.close();
    for (const lock of this.locks.splice(0)) lock.close();
  }

  private at(side: Side): Port | undefined {
    return this.opened.find((each) => each.side === side)?.port;
  }

  private openPort({ kind, name }: PortSettings, oppositeSide: Side): Port {
    const opposite = this.settings[oppositeSide];
    if (kind === 'egress') return new EgressPort(name);
    if (kind === 'raw') return new RawPort(name, opposite?.kind === 'tap');
    return new TapPort(name, this.log, () =>
      opposite?.kind === 'raw' ? findInterface(opposite.name) : undefined,
    );
  }

  private noteState(each: OpenPort, state: PortState, cause?: string): void {
    if (state === each.state && cause === each.cause) return;
    each.state = state;
    each.cause = cause;
    const { name } = each.port.seen ?? each.settings;
    if (state === 'up') this.log.info(`${name} is up`);
    else if (state === 'missing') this.log.warn(cause ?? `${name} has gone; waiting for it`);
    else if (state === 'deaf') this.log.warn(`${name} counts frames, but none reaches aqmd`);
    else this.log.warn(`${name} is down; check its cable or peer, and "ip link set ${name} up"`);
  }
}
