import { MAX_NAMES, type Name, type Track } from './record.js';

/** Hosts whose sides are known relative to one another: a union-find forest with parity. */
interface Member {
  parent?: Member;
  isOppositeParent: boolean;
  size: number;
  /** At a root, this is the bytes that its side sent, less those that the other side sent. */
  surplusBytes: number;
}

/** A track's names, each with whether it lies across the link from the track's source. */
function namesOf({ source, destination, sender, receiver }: Track): [Name, boolean][] {
  const names: [Name, boolean][] = [];
  if (source !== undefined) names.push([source, false]);
  if (destination !== undefined) names.push([destination, true]);
  if (sender !== undefined) names.push([sender, false]);
  if (receiver !== undefined) names.push([receiver, true]);
  return names;
}

/**
 * Sorts hosts onto the two sides of the link. A packet's ends are on opposite sides, and hosts behind
 * one neighbour are on the same side. The side that sends more bytes is the forward one.
 */
export class Sides {
  /** Some host has answered another. Until then there is only one direction. */
  isTwoWay = false;
  /** This counts the groups of hosts that talk only among themselves, so that their sides are unrelated. */
  groups = 0;
  private readonly isFar = new Map<Name, boolean>();
  private readonly pairs = new Set<string>();

  /** Where tracks contradict each other, as among three hosts, the one with more bytes wins. */
  choose(tracks: readonly Track[]): void {
    const members = new Map<Name, Member>();
    const find = (name: Name): [root: Member, isOpposite: boolean] => {
      let member = members.get(name) ?? { isOppositeParent: false, size: 1, surplusBytes: 0 };
      members.set(name, member);
      let isOpposite = false;
      for (; member.parent; member = member.parent)
        isOpposite = isOpposite !== member.isOppositeParent;
      return [member, isOpposite];
    };
    const named = tracks
      .filter((track) => !track.isCopy && namesOf(track).length > 0)
      .sort((a, b) => b.bytes - a.bytes);
    for (const track of named) {
      const [[first, isFirstAcross], ...others] = namesOf(track);
      for (const [name, isAcross] of others) {
        const [[a, isOppositeA], [b, isOppositeB]] = [find(first), find(name)];
        if (a === b) continue;
        const [root, child] = a.size >= b.size ? [a, b] : [b, a];
        child.parent = root;
        child.isOppositeParent = (isOppositeA !== isOppositeB) !== (isAcross !== isFirstAcross);
        root.size += child.size;
      }
    }
    const roots = new Set<Member>();
    for (const track of named) {
      const [[name, isAcross]] = namesOf(track);
      const [root, isOpposite] = find(name);
      root.surplusBytes += isOpposite === isAcross ? track.bytes : -track.bytes;
      if (isConversation(track)) roots.add(root);
    }
    this.groups = roots.size;
    for (const name of members.keys()) {
      const [root, isOpposite] = find(name);
      this.isFar.set(name, isOpposite !== root.surplusBytes < 0);
    }
    for (const track of tracks) this.place(track);
  }

  /** Gives a track the direction of the first of its names that is known, or else forward. */
  place(track: Track): void {
    if (track.isOwn) return;
    if (!this.isTwoWay && isConversation(track)) {
      this.isTwoWay = this.pairs.has(`${track.destination}>${track.source}`);
      if (this.pairs.size < MAX_NAMES && track.source !== track.destination)
        this.pairs.add(track.pair);
    }
    const names = namesOf(track);
    const known = names.find(([name]) => this.isFar.has(name));
    track.isReverse = known !== undefined && this.isFar.get(known[0]) !== known[1];
    if (track.isCopy || this.isFar.size >= MAX_NAMES) return;
    for (const [name, isAcross] of names) {
      if (!this.isFar.has(name)) this.isFar.set(name, track.isReverse !== isAcross);
    }
  }
}

function isConversation(track: Track): boolean {
  return track.source !== undefined && track.destination !== undefined && !track.isNeighbourTraffic;
}
