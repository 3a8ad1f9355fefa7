import { closeSync } from 'node:fs';
import { RunError } from '../../base/run-error.js';
import { checked, native } from '../native.js';
import { dropOthersDepartures, OWN_MARK, redirectOthersDepartures, tableAdvice } from './chains.js';
import { changeInterface, findInterface, withRouteSocket } from './interfaces.js';
import type { InterfaceState, InterfaceStatistics } from './interfaces.js';
import { openRings, openSocket } from './packet-sockets.js';
import type { PortHandle } from './port.js';
import { setNoQueue } from './qdiscs.js';
import { SocketPort } from './socket-port.js';
import { enableOffloads, openTap } from './tap-device.js';

/** The kernel replaces %d with a free number. */
const TAP_NAME = 'aqmd-egress%d';
/** Too small for IPv6, so the device gets no address or route. Redirected frames ignore it. */
const TAP_MTU_BYTES = 68;

/**
 * Whatever the machine sends out of an interface. nftables redirects those frames to a TAP device,
 * and aqmd sends them on the interface itself, with a mark that lets them pass. It takes them from
 * a ring on the TAP device, since reading the device would give no times of arrival.
 */
export class EgressPort extends SocketPort {
  readonly handle: Required<Pick<PortHandle, 'output'>> & PortHandle;
  private readonly action: string;
  private tapFd = -1;
  private tap?: InterfaceState;

  constructor(name: string) {
    super(name);
    const { counts } = this;
    const port = `egress:${name}`;
    this.action = `shape what leaves ${name}`;
    const output = { fd: openSocket(port).fd, counts };
    this.handle = { ...openRings(port, { receivesOutgoing: true }), counts, output };
  }

  override close(): void {
    super.close();
    if (this.tapFd >= 0) closeSync(this.tapFd);
  }

  protected override needsConnecting(state: InterfaceState): boolean {
    return super.needsConnecting(state) || !this.isTapIntact();
  }

  protected connect({ name, index }: InterfaceState): void {
    const { action, handle, seen } = this;
    const isTapIntact = this.isTapIntact();
    const tap = isTapIntact && this.tap ? this.tap : this.makeTap();
    const chains = [redirectOthersDepartures(name, tap.index), dropOthersDepartures(tap.name)];
    checked(this.table.install(chains), action, tableAdvice('5.19'));
    checked(native().setSocketMark(handle.output.fd, OWN_MARK), action);
    const sentBefore = seen?.index === index ? seen.statistics.txPackets : 0;
    const hasSent = findInterface(index)?.statistics.txPackets !== sentBefore;
    if (seen !== undefined && (hasSent || !isTapIntact)) this.interruptions++;
    checked(native().bindPacketSocket(handle.output.fd, index, 0), action);
  }

  /** Our arrivals are the frames that the TAP device drops, and not what the interface receives. */
  protected override statisticsOf({ statistics }: InterfaceState): InterfaceStatistics {
    const ofSending = Object.entries(statistics).map(([key, count]) => [
      key,
      key.startsWith('tx') ? count : 0,
    ]);
    const rxPackets = (this.tap && findInterface(this.tap.index))?.statistics.txDropped ?? 0;
    return { ...(Object.fromEntries(ofSending) as InterfaceStatistics), rxPackets };
  }

  private isTapIntact(): boolean {
    const now = this.tap && findInterface(this.tap.index);
    return now !== undefined && now.isUp && now.name === this.tap?.name;
  }

  private makeTap(): InterfaceState {
    const { action } = this;
    const fd = openTap(TAP_NAME, action);
    if (this.tapFd >= 0) closeSync(this.tapFd);
    this.tapFd = fd;
    enableOffloads(fd, action);
    checked(native().discardTapFrames(fd), action);
    const tap = findInterface(native().tapName(fd));
    if (tap === undefined) throw new RunError(`cannot ${action}: its TAP device was deleted`);
    withRouteSocket((socket) => {
      // The default qdisc may be one that paces, such as fq.
      checked(setNoQueue(socket, tap.index), action);
      checked(changeInterface(socket, tap.name, { mtu: TAP_MTU_BYTES, isUp: true }), action);
    });
    checked(native().bindPacketSocket(this.handle.fd, tap.index, 1), action);
    return (this.tap = tap);
  }
}
