import { checked, native } from '../native.js';
import { readAddresses } from './addresses.js';
import { dropArrivals, dropOthersDepartures, OWN_MARK, tableAdvice } from './chains.js';
import { findInterface, type InterfaceState } from './interfaces.js';
import { openRings } from './packet-sockets.js';
import type { PortHandle } from './port.js';
import { SocketPort } from './socket-port.js';

/** An interface whose frames aqmd both receives and sends. */
export class RawPort extends SocketPort {
  readonly handle: PortHandle;

  constructor(
    name: string,
    /** Opposite a TAP device the kernel is a router, and must reach this interface only through us. */
    private readonly isOppositeTap: boolean,
  ) {
    super(name);
    // Whoever writes to a TAP device chooses the kind of super-frame.
    const isJamLikely = findInterface(name)?.kind === 'tun';
    const sockets = openRings(`raw:${name}`, { isJamLikely });
    this.handle = { ...sockets, counts: this.counts };
  }

  protected connect(state: InterfaceState): void {
    const { fd } = this.handle;
    const isRenamed = native().boundInterfaceIndex(fd) === state.index;
    const needsIsolation = this.isolate(state);
    if (isRenamed && needsIsolation && state.isUp) this.interruptions++;
    if (isRenamed) return;
    checked(native().bindPacketSocket(fd, state.index, 1), `open raw:${state.name}`);
    checked(native().makePromiscuous(fd, state.index), `open raw:${state.name}`);
  }

  /** Keeps the kernel's stack off the interface. Returns whether it could otherwise go round us. */
  private isolate({ name, index, masterIndex }: InterfaceState): boolean {
    const { isOppositeTap, table, handle } = this;
    const isNeeded = isOppositeTap || masterIndex !== undefined;
    table.close();
    // An address may be how the operator reaches the machine.
    if (!isNeeded && readAddresses(index).length > 0) return false;

    const chains = [dropArrivals(name), ...(isOppositeTap ? [dropOthersDepartures(name)] : [])];
    const result = table.install(chains);
    const action = `keep the kernel's own traffic off ${name}`;
    if (isNeeded) checked(result, action, tableAdvice('5.16'));
    for (const socket of isOppositeTap ? [handle, handle.spare] : []) {
      if (socket) checked(native().setSocketMark(socket.fd, OWN_MARK), action);
    }
    return isNeeded;
  }
}
