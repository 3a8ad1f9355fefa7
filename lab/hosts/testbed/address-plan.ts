// Real hosts keep state between runs: closing sockets hold their ports, and TCP caches each peer's
// RTT and ssthresh. With new addresses, each run starts as it would in new namespaces.
import { randomInt } from 'node:crypto';
import { isIPv4 } from 'node:net';
import { formatAddress, parseAddress } from '../../../config/addresses.js';
import type { Side } from '../../../config/schema/ports-schema.js';
import type { FlowAddresses, FlowGroup } from '../../setup/flow.js';
import { chooseEnds, type Ends } from '../network.js';
import type { IpVersion, Routing } from './routing.js';
import type { Shell } from './shell.js';
import type { SpareAddresses } from './spare-addresses.js';
import { bySide, type HostSettings, type Testbed } from './testbed-file.js';

/** 198.18.0.0/15 is set aside for benchmarks (RFC 2544), as is 2001:2::/48 (RFC 5180). */
const ADDRESSES = 2 ** 17;
/** "aqmd" in ASCII, as the first half of a host's part of an IPv6 address. */
const IPV6_TAG = 0x61716d64;
/** The lab adds these as next hops, since a router's ports may have no IPv6 address. */
const LINK_LOCAL = { left: 'fe80::6171:6d64:0:1', right: 'fe80::6171:6d64:0:2' };

let lastNumber = randomInt(ADDRESSES);

/** One run's flow addresses, and the routes to them. */
export class AddressPlan {
  private readonly given = new Map<string, string>();
  private readonly owners = new Map<string, HostSettings>();
  private readonly linkLocals: Partial<Record<Side, Promise<void>>> = {};

  constructor(
    private readonly testbed: Testbed,
    private readonly routing: Routing,
    private readonly spare: ReadonlyMap<HostSettings, SpareAddresses>,
    private readonly router: Shell,
  ) {}

  addressesOf(group: FlowGroup, member = 0): FlowAddresses {
    const ends = chooseEnds(bySide(this.testbed), group);
    const addressOf = (end: keyof Ends, index: number): string => {
      const key = `${group.serverPort} ${end} ${index}`;
      const address = this.given.get(key) ?? this.newAddress(ends[end], group.ipVersion);
      this.given.set(key, address);
      this.owners.set(address, ends[end]);
      return address;
    };
    return {
      client: addressOf('client', group.isKnownByAddress ? member : 0),
      server: addressOf('server', member),
    };
  }

  /** Words for `ip route add`, by which a host reaches one of the far side's flow addresses. */
  nextHop(host: HostSettings, peer: string): string[] {
    const { hosts, hasGateway, portAddresses } = this.routing;
    const version = isIPv4(peer) ? 4 : 6;
    const own = version === 4 ? portAddresses[host.side] : LINK_LOCAL[host.side];
    const owner = this.owners.get(peer);
    const route = hasGateway && owner ? hosts.get(host)?.routes[version].get(owner) : undefined;
    const gateway = this.isRoutedByUs ? own : route?.gateway;
    return gateway === undefined ? [] : ['via', gateway, ...(version === 4 ? ['onlink'] : [])];
  }

  /** Gives the router a route to one of a host's flow addresses, if it needs one. */
  async routeTo(host: HostSettings, address: string): Promise<void> {
    if (!this.isRoutedByUs) return;
    const { side } = host;
    const port = ['dev', this.testbed.router.ports[side]];
    if (isIPv4(address))
      return this.router.add('route', [address, ...port], ['via', host.address, 'onlink']);
    this.linkLocals[side] ??= this.router.add(
      'address',
      [`${LINK_LOCAL[side]}/64`, ...port],
      ['nodad'],
    );
    await Promise.all([this.linkLocals[side], this.router.add('route', [address, ...port], [])]);
  }

  private get isRoutedByUs(): boolean {
    return this.routing.isRouting && !this.routing.hasGateway;
  }

  private newAddress(host: HostSettings, ipVersion: IpVersion): string {
    const number = ++lastNumber % ADDRESSES;
    if (ipVersion === 4) {
      const reserved = `198.${18 + (number >> 16)}.${(number >> 8) & 255}.${number & 255}`;
      return this.spare.get(host)?.take() ?? reserved;
    }
    const own = this.routing.hasGateway ? this.routing.hosts.get(host)?.subnets[6] : undefined;
    const [first, second] = parseAddress(own?.local ?? '2001:2::').address;
    return formatAddress({ ipVersion, address: [first, second, IPV6_TAG, number] });
  }
}
