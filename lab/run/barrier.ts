/** Lets the runs of a batch go on only once all have arrived. Each is known by its place in it. */
export class Barrier {
  private readonly arrivals: Promise<void>[];
  private readonly announce: (() => void)[] = [];

  constructor(size: number) {
    const arrival = (): Promise<void> => new Promise((resolve) => this.announce.push(resolve));
    this.arrivals = Array.from({ length: size }, arrival);
  }

  /** A run that fails must call this too. A second call does no harm. */
  async arrive(place: number): Promise<void> {
    this.announce[place]();
    await Promise.all(this.arrivals);
  }

  /** Waits for one run alone, if there is one at that place. */
  async after(place: number): Promise<void> {
    await this.arrivals[place];
  }
}
