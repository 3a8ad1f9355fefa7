export const NO_SLOT = -1;
const NO_SLAB = -1;
const GRAIN_BITS = 6;

/**
 * Slot sizes rise in half steps (128, 192, 256, 384 …), so a frame wastes at most a third. From 64 kB
 * on they are a little larger, to fit a payload of just that size.
 */
const SLOT_BYTES = Int32Array.from({ length: 25 }, (_, step) => {
  const bytes = (step % 2 ? 192 : 128) << (step >> 1);
  return bytes < 65536 ? bytes : bytes + 192;
});
const SIZE_CLASS_BY_GRAINS = Uint8Array.from(
  { length: (Math.max(...SLOT_BYTES) >> GRAIN_BITS) + 1 },
  (_, grains) => SLOT_BYTES.findIndex((bytes) => bytes >= grains << GRAIN_BITS),
);
/** Eight slots of 64 kB, or one of the largest. */
export const SLAB_BYTES = 8 * (65536 + 192);

/**
 * A slab allocator. Each slab of the arena holds slots of one size until it is empty again. TCP
 * keeps changing the size of its super-frames, so a fixed pool for each size would waste memory.
 */
export class Slabs {
  private readonly slabBytes: number;
  private readonly sizeClass: Uint8Array;
  private readonly liveSlots: Int32Array;
  /** Where a slab's slots that have never been used begin. */
  private readonly freshSlot: Int32Array;
  /** Each freed slot holds the offset of the next. */
  private readonly freedSlot: Int32Array;
  /** A slab with room is in its size's list, and an empty one in a list of its own. */
  private readonly firstWithRoom = new Int32Array(SLOT_BYTES.length).fill(NO_SLAB);
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private firstEmpty = NO_SLAB;
  private everUsed = 0;

  constructor(
    private readonly arena: DataView,
    private readonly firstByte: number,
  ) {
    this.slabBytes = Math.min(SLAB_BYTES, arena.byteLength - firstByte);
    const count = Math.floor((arena.byteLength - firstByte) / this.slabBytes);
    this.sizeClass = new Uint8Array(count);
    this.liveSlots = new Int32Array(count);
    this.freshSlot = new Int32Array(count);
    this.freedSlot = new Int32Array(count);
    this.next = new Int32Array(count);
    this.previous = new Int32Array(count);
  }

  /** Returns the slot's offset in the arena, or NO_SLOT. */
  take(bytes: number): number {
    const sizeClass = SIZE_CLASS_BY_GRAINS[(bytes + (1 << GRAIN_BITS) - 1) >> GRAIN_BITS];
    let slab = this.firstWithRoom[sizeClass];
    if (slab === NO_SLAB) slab = this.open(sizeClass);
    // Wasting a larger slot is better than dropping the frame.
    for (let larger = sizeClass + 1; slab === NO_SLAB && larger < SLOT_BYTES.length; larger++) {
      slab = this.firstWithRoom[larger];
    }
    if (slab === NO_SLAB) return NO_SLOT;

    let slot = this.freedSlot[slab];
    if (slot === NO_SLOT) {
      slot = this.freshSlot[slab];
      this.freshSlot[slab] += SLOT_BYTES[this.sizeClass[slab]];
    } else {
      this.freedSlot[slab] = this.arena.getInt32(slot, true);
    }
    this.liveSlots[slab]++;
    if (this.isFull(slab)) this.unlist(slab);
    return slot;
  }

  /** Frees a slot, and overwrites its first bytes. */
  give(slot: number): void {
    const slab = ((slot - this.firstByte) / this.slabBytes) | 0;
    if (this.isFull(slab)) this.list(slab);
    this.arena.setInt32(slot, this.freedSlot[slab], true);
    this.freedSlot[slab] = slot;
    if (--this.liveSlots[slab] > 0) return;
    this.unlist(slab);
    this.next[slab] = this.firstEmpty;
    this.firstEmpty = slab;
  }

  private isFull(slab: number): boolean {
    const end = this.firstByte + (slab + 1) * this.slabBytes;
    return (
      this.freedSlot[slab] === NO_SLOT &&
      this.freshSlot[slab] + SLOT_BYTES[this.sizeClass[slab]] > end
    );
  }

  private open(sizeClass: number): number {
    if (SLOT_BYTES[sizeClass] > this.slabBytes) return NO_SLAB;
    let slab = this.firstEmpty;
    if (slab !== NO_SLAB) this.firstEmpty = this.next[slab];
    else if (this.everUsed < this.next.length) slab = this.everUsed++;
    else return NO_SLAB;
    this.sizeClass[slab] = sizeClass;
    this.freshSlot[slab] = this.firstByte + slab * this.slabBytes;
    this.freedSlot[slab] = NO_SLOT;
    this.list(slab);
    return slab;
  }

  private list(slab: number): void {
    const first = this.firstWithRoom[this.sizeClass[slab]];
    this.next[slab] = first;
    this.previous[slab] = NO_SLAB;
    if (first !== NO_SLAB) this.previous[first] = slab;
    this.firstWithRoom[this.sizeClass[slab]] = slab;
  }

  private unlist(slab: number): void {
    const before = this.previous[slab];
    const after = this.next[slab];
    if (before === NO_SLAB) this.firstWithRoom[this.sizeClass[slab]] = after;
    else this.next[before] = after;
    if (after !== NO_SLAB) this.previous[after] = before;
  }
}
