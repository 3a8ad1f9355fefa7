// A gateway that the lab cannot log in to routes only the hosts' own subnets, so there the flows'
// addresses are borrowed from those.
import { setTimeout as sleep } from 'node:timers/promises';
import { RunError } from '../../../base/run-error.js';
import { formatAddress, parseAddress } from '../../../config/addresses.js';
import type { HostRouting } from './routing.js';
import type { Shell } from './shell.js';
import type { HostSettings } from './testbed-file.js';

/** A run's closing sockets keep its addresses for a while, so the next runs need others. */
const RUNS_TO_SERVE = 16;
const MOST_EXTRA = 128;
/** Linux gives up on a closed socket within this. */
const CLOSING_SECONDS = 180;

const numberOf = (address: string): number => parseAddress(address).address[0] >>> 0;
const addressOf = (number: number): string => formatAddress({ ipVersion: 4, address: [number] });

/**
 * Counts down from the top of the subnet. Hosts that share a subnet get interleaved addresses, so
 * that none ever moves between hosts, which the gateway's ARP cache would take seconds to notice.
 */
export function listCandidates(
  address: string,
  prefixBits: number,
  hostAddresses: readonly string[],
  most: number,
): string[] {
  const size = 2 ** (32 - prefixBits);
  const startOf = (each: string): number => numberOf(each) - (numberOf(each) % size);
  const start = startOf(address);
  const sharers = hostAddresses.filter((each) => startOf(each) === start).sort();
  const last = start + size - 2 - sharers.indexOf(address);
  return Array.from({ length: most }, (_, at) => last - at * sharers.length)
    .filter((number) => number > start)
    .map(addressOf)
    .filter((each) => !sharers.includes(each));
}

/** One host's share of the unused IPv4 addresses in its subnet. */
export class SpareAddresses {
  private busy = new Set<string>();

  private constructor(
    /** The one that was used longest ago comes first. */
    readonly all: string[],
    private readonly wanted: number,
  ) {}

  /** Takes those that ARP finds unused. aqmd must be running, as the subnet may span it. */
  static async find(
    shell: Shell,
    { nic, subnets: { 4: own } }: HostRouting,
    hosts: readonly HostSettings[],
    wanted: number,
  ): Promise<SpareAddresses> {
    const most = Math.min(RUNS_TO_SERVE * wanted, wanted + MOST_EXTRA) + RUNS_TO_SERVE;
    const hostAddresses = hosts.map(({ address }) => address);
    const candidates = listCandidates(own.local, own.prefixlen, hostAddresses, most);
    const listed = await shell.run('list_unanswered', nic.ifname, ...candidates);
    const unanswered = listed.split('\n').map((line) => line.split(' ')[0]);
    const spare = candidates.filter((address) => unanswered.includes(address));
    if (spare.length >= wanted) return new SpareAddresses(spare, wanted);
    throw new RunError(
      `${shell.name}: beyond a gateway, flows need unused addresses in the host's own subnet; they need ${wanted} here, and ${own.local}/${own.prefixlen} has ${spare.length} for it; widen that subnet, or turn proxy ARP off in it`,
    );
  }

  /** Waits until enough for one run have no socket left from an earlier one. */
  async awaitIdle(shell: Shell): Promise<void> {
    for (let seconds = 0; seconds < CLOSING_SECONDS; seconds++) {
      this.busy = new Set((await shell.run('ss', '-tan')).match(/\d+\.\d+\.\d+\.\d+/g));
      const held = this.all.filter((address) => this.busy.has(address));
      if (this.all.length - held.length >= this.wanted) return;
      // ss -K may fail, since not every kernel can destroy sockets.
      await Promise.all(held.map((address) => shell.attempt('ss', '-taK', 'src', address)));
      await sleep(1000);
    }
    throw new RunError(
      `${shell.name}: sockets still hold the addresses that its flows borrow, such as ${this.all[0]}; end what "ss -tanp" shows there`,
    );
  }

  take(): string {
    const at = this.all.findIndex((address) => !this.busy.has(address));
    if (at < 0) throw new Error('a run took more addresses than it asked for');
    const [address] = this.all.splice(at, 1);
    this.all.push(address);
    this.busy.add(address);
    return address;
  }
}
