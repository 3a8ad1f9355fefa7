export interface TinLayout {
  readonly name: string;
  /** The part of the bandwidth up to which the tin has priority over those before it. */
  readonly share: number;
  /** Its bytes in each round, when there is no bandwidth to take a part of. */
  readonly weight: number;
  /** The tin without a list takes all other code points. */
  readonly dscps?: readonly number[];
}

const [LE, TOS2, TOS4, VA, EF] = [1, 2, 4, 44, 46];
const cs = (precedence: number): number => 8 * precedence;
const af = (group: number): number[] => [2, 4, 6].map((drop) => cs(group) + drop);

function tin(name: string, share: number, dscps?: readonly number[]): TinLayout {
  return { name, share, weight: 1024 * share, dscps };
}

/** Each tin gets 7/8 of what the one before it gets. */
function ladder(members: readonly (readonly number[] | undefined)[]): TinLayout[] {
  let weight = 256;
  return members.map((dscps, index) => {
    if (index > 0) weight = Math.floor((weight * 7) / 8);
    return { name: `tin${index}`, share: (7 / 8) ** index, weight, dscps };
  });
}

const BEST_EFFORT = tin('best-effort', 1);
/** Bulk has priority over best effort, but only up to its sixteenth of the bandwidth. */
const BULK = tin('bulk', 1 / 16, [LE, cs(1)]);
const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7];

/** From the lowest priority to the highest. */
export const TIN_LAYOUTS: Record<string, readonly TinLayout[]> = {
  besteffort: [BEST_EFFORT],
  diffserv3: [BEST_EFFORT, BULK, tin('voice', 1 / 4, [TOS4, VA, EF, cs(6), cs(7)])],
  diffserv4: [
    BEST_EFFORT,
    BULK,
    tin('video', 1 / 2, [TOS4, cs(2), cs(3), ...af(2), ...af(3), ...af(4)]),
    tin('voice', 1 / 4, [cs(4), cs(5), VA, EF, cs(6), cs(7)]),
  ],
  diffserv8: ladder([
    [LE],
    [TOS2, cs(1), ...af(1)],
    undefined,
    [cs(3), ...af(3), ...af(4)],
    [TOS4, ...af(2)],
    [cs(2)],
    [cs(4), cs(5), VA, EF],
    [cs(6), cs(7)],
  ]),
  precedence: ladder(EIGHT.map((precedence) => EIGHT.map((low) => cs(precedence) + low))),
};

/** The tin of each of the 64 code points. */
export function tinsByDscp(layouts: readonly TinLayout[]): Uint8Array {
  const usual = layouts.findIndex(({ dscps }) => dscps === undefined);
  return Uint8Array.from({ length: 64 }, (_, dscp) => {
    const listed = layouts.findIndex(({ dscps }) => dscps?.includes(dscp));
    return listed < 0 ? usual : listed;
  });
}
