/** Cuts a stream of text at the first stop string, and holds back whatever may turn out to begin one. */
export class StopFilter {
  stopped = false;
  private held = '';

  constructor(private readonly stops: string[]) {}

  /** Returns the text that is now safe to show. */
  push(text: string): string {
    if (this.stopped) return '';
    const pending = this.held + text;
    const hits = this.stops.map((stop) => pending.indexOf(stop)).filter((index) => index >= 0);
    this.stopped = hits.length > 0;
    const safe = this.stopped ? Math.min(...hits) : this.startOfPossibleStop(pending);
    this.held = this.stopped ? '' : pending.slice(safe);
    return pending.slice(0, safe);
  }

  /** What was held back, once the stream has ended. */
  flush(): string {
    return this.held;
  }

  private startOfPossibleStop(text: string): number {
    for (let start = 0; start < text.length; start++) {
      const tail = text.slice(start);
      if (this.stops.some((stop) => stop.startsWith(tail))) return start;
    }
    return text.length;
  }
}
