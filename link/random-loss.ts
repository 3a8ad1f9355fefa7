import type { Loss } from '../config/schema/impairments.js';
import type { Random } from '../disciplines/api/random.js';

/** Bernoulli or Gilbert-Elliott loss. As in netem, the state changes after each packet's draw. */
export class RandomLoss {
  private isBad = false;

  constructor(private readonly random: Random) {}

  losesNext({ toBad, toGood, inBad, inGood }: Loss): boolean {
    if (toBad === 0) {
      this.isBad = false;
      return inGood > 0 && this.random.draw().value < inGood;
    }
    const isLost = this.random.draw().value < (this.isBad ? inBad : inGood);
    if (this.random.draw().value < (this.isBad ? toGood : toBad)) this.isBad = !this.isBad;
    return isLost;
  }
}
