// The data path thread loads this file, so it imports nothing that is slow to load.
import type { Framing, LinkFacts } from '../../disciplines/api/discipline.js';

export interface FramedLink extends Omit<LinkFacts, 'framing'> {
  readonly framing: Framing;
}

/** Returns what a discipline is told of its link. cake's own overhead counts as ethernet here. */
export function factsOf({ rateBps, framing, rules }: FramedLink): LinkFacts {
  return { rateBps, framing: typeof framing === 'string' ? framing : 'ethernet', rules };
}
