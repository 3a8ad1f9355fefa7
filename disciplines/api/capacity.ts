/**
 * What the link could have carried for one queue so far, as running sums. Unlike `link.rateBps`, they
 * follow a trace, remember a schedule's earlier steps, and grow faster while other classes are idle.
 */
export interface Capacity {
  /** Brings the two sums up to now. */
  measure(): this;
  readonly bytes: number;
  /** The integral of `link.rateBps` alone. */
  readonly nominalBytes: number;
}

/** A class's capacity is its parent's, less the bytes for which other classes held the link. */
export class ClassCapacity implements Capacity {
  bytes = 0;
  nominalBytes = 0;
  /** The parent adds to this as each packet of another class begins. */
  takenBytes = 0;

  constructor(
    private readonly parent: Capacity,
    private readonly share: number,
  ) {}

  measure(): this {
    const parent = this.parent.measure();
    this.bytes = parent.bytes - this.takenBytes;
    this.nominalBytes = parent.nominalBytes * this.share;
    return this;
  }
}
