// The nftables chains that aqmd puts on interfaces. "nft list ruleset" shows them while it runs.
import * as nft from './nftables.js';
import { needs } from './port.js';

/** Marks the frames that aqmd sends: "aqmd" in ASCII. */
export const OWN_MARK = 0x61716d64;

/** The mark is cleared, or a second aqmd further along would take the frame for one of its own. */
const ACCEPT_OWN_FRAMES = [nft.markIs(OWN_MARK), nft.setMark(0), nft.ACCEPT];

/** Advice for each error with which the kernel may refuse a table. */
export function tableAdvice(leastKernel: string): Record<string, string> {
  const unsupported = `this needs nftables with its netdev family, in Linux ${leastKernel} or later`;
  // Before 5.12 a table has no flag for its owner, which gives EINVAL.
  const errors = ['EINVAL', 'ENOTSUP', 'EAFNOSUPPORT', 'EPROTONOSUPPORT', 'ENOENT'];
  return {
    EPERM: needs('CAP_NET_ADMIN'),
    ...Object.fromEntries(errors.map((error) => [error, unsupported])),
  };
}

/** Hides arriving frames from the kernel's own stack, which comes after AF_PACKET. */
export function dropArrivals(device: string): nft.Chain {
  return { hook: 'ingress', device, rules: [], policy: 'drop' };
}

export function dropOthersDepartures(device: string): nft.Chain {
  return { hook: 'egress', device, rules: [ACCEPT_OWN_FRAMES], policy: 'drop' };
}

/** The frames get our mark, by which the target tells them from any that it sends by itself. */
export function redirectOthersDepartures(device: string, targetIndex: number): nft.Chain {
  const redirect = [nft.setMark(OWN_MARK), nft.forwardTo(targetIndex)];
  return { hook: 'egress', device, rules: [ACCEPT_OWN_FRAMES, redirect], policy: 'drop' };
}

/** The kernel routes only frames that are addressed to the interface on which they arrive. */
export function acceptSecondAddress(device: string, macAddress: string): nft.Chain {
  const rule = [nft.destinationIs(Buffer.from(macAddress, 'hex')), nft.SET_FOR_THIS_HOST];
  return { hook: 'ingress', device, rules: [rule], policy: 'accept' };
}
