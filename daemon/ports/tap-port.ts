import { closeSync } from 'node:fs';
import type { Logger } from 'pino';
import { VNET_BYTES } from '../../frames/vnet.js';
import { checked, native } from '../native.js';
import { acceptSecondAddress } from './chains.js';
import { changeInterface, findInterface, readInterface, withRouteSocket } from './interfaces.js';
import type { InterfaceState } from './interfaces.js';
import { OwnedTable } from './nftables.js';
import { needs, NO_LOSSES, type Port, type PortHandle, type PortState } from './port.js';
import { enableOffloads, openTap, readOffloads } from './tap-device.js';

/** A TAP device. One that we make goes when we do; one that was there is left as we found it. */
export class TapPort implements Port {
  readonly handle: PortHandle;
  losses = NO_LOSSES;
  seen?: InterfaceState;
  private readonly table: OwnedTable;
  private isOurs = false;
  private transmitDrops = 0;
  private isStarted = false;
  private hasWarnedUnseen = false;
  private copied?: InterfaceState;
  private restore?: () => void;

  constructor(
    private readonly name: string,
    private readonly log: Logger,
    /** The raw port that it stands in for, if there is one. */
    private readonly findOpposite: () => InterfaceState | undefined,
  ) {
    this.table = new OwnedTable(`aqmd_${name}`);
    this.handle = { fd: this.open() };
  }

  refresh(): PortState {
    const { fd } = this.handle;
    if (native().tapName(fd) === '') {
      const replacement = this.open();
      native().replaceDescriptor(fd, replacement);
      closeSync(replacement);
      this.isStarted = false;
    }
    if (!this.isStarted) this.start();

    const name = native().tapName(fd);
    const beside = native().openNetlinkBesideTap(fd);
    const state = withRouteSocket(
      (socket) => {
        if (beside >= 0) this.copyOpposite(socket, name);
        return readInterface(socket, name);
      },
      beside < 0 ? undefined : beside,
    );
    if (state === undefined) return this.assumeUp();
    const newlyLost = Math.max(0, state.statistics.txDropped - this.transmitDrops);
    this.losses = { ...NO_LOSSES, lostPackets: this.losses.lostPackets + newlyLost };
    this.transmitDrops = state.statistics.txDropped;
    this.seen = state;
    return state.isUp ? 'up' : 'down';
  }

  close(): void {
    this.table.close();
    this.restore?.();
    closeSync(this.handle.fd);
  }

  private open(): number {
    this.isOurs = findInterface(this.name) === undefined;
    this.copied = undefined;
    return openTap(this.name, `open tap:${this.name}`);
  }

  private start(): void {
    const { name } = this;
    const { fd } = this.handle;
    const before = findInterface(name);
    const offloads = readOffloads(name);
    const headerBytes = native().swapTapHeaderBytes(fd, VNET_BYTES);
    const setUp = (isUp: boolean): number =>
      withRouteSocket((socket) => changeInterface(socket, name, { isUp }));
    this.restore = () => {
      native().swapTapHeaderBytes(fd, headerBytes);
      native().setTapOffloads(fd, offloads);
      if (!before?.isUp && findInterface(name)?.index === before?.index) setUp(false);
    };
    enableOffloads(fd, `set up tap:${name}`);
    // The MAC address is set before the device is up, so that its IPv6 link-local address survives
    // a restart.
    withRouteSocket((socket) => this.copyOpposite(socket, name));
    if (!before?.isUp) checked(setUp(true), `bring ${name} up`, { EPERM: needs('CAP_NET_ADMIN') });
    this.transmitDrops = before?.statistics.txDropped ?? 0;
    this.isStarted = true;
  }

  /**
   * Copies the raw port's MAC address, which hosts remember across a restart of aqmd, and its MTU,
   * which the kernel reports in "Frag needed". Only changes are copied, so that the user can
   * override either.
   */
  private copyOpposite(socket: number, name: string): void {
    const { copied } = this;
    const opposite = this.findOpposite();
    if (opposite === undefined) return;
    this.copied = opposite;
    const mtu = opposite.mtu === copied?.mtu ? undefined : opposite.mtu;
    const macAddress = opposite.macAddress === copied?.macAddress ? undefined : opposite.macAddress;
    // Either may be refused, as is an MTU beyond a TAP device's greatest.
    if (this.isOurs && mtu) changeInterface(socket, name, { mtu });
    if (this.isOurs && macAddress) changeInterface(socket, name, { macAddress });
    else if (macAddress) this.table.install([acceptSecondAddress(name, macAddress)]);
  }

  private assumeUp(): PortState {
    if (!this.hasWarnedUnseen) {
      this.log.warn(
        `${this.name} has moved to a namespace that aqmd may not enter, so frames that the ` +
          'kernel loses there go uncounted; give aqmd CAP_SYS_ADMIN to count them',
      );
    }
    this.hasWarnedUnseen = true;
    return 'up';
  }
}
