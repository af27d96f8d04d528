const WINDOW_SAMPLES = 16;

/** The rate of a download over its last few samples. */
export class Speedometer {
  private received = 0;
  private readonly samples = [{ at: performance.now(), received: 0 }];

  add(bytes: number): void {
    this.received += bytes;
  }

  sample(): void {
    if (this.samples.push({ at: performance.now(), received: this.received }) > WINDOW_SAMPLES)
      this.samples.shift();
  }

  get bytesPerSecond(): number | undefined {
    const [first, last] = [this.samples[0]!, this.samples.at(-1)!];
    return Math.round((1000 * (last.received - first.received)) / (last.at - first.at)) || undefined;
  }
}
