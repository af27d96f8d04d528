/** Cuts a stream of text at the first stop string, and holds back whatever may turn out to begin one. */
export class StopFilter {
  /** The stop string that was met. */
  found: string | undefined;
  /** What followed it in the same piece. */
  rest = '';
  private held = '';

  constructor(private readonly stops: string[]) {}

  /** Returns the text that is now safe to show. */
  push(text: string): string {
    if (this.found) return '';
    const pending = this.held + text;
    const met = this.stops.filter((stop) => pending.includes(stop));
    this.found = met.sort((a, b) => pending.indexOf(a) - pending.indexOf(b))[0];
    const safe = this.found ? pending.indexOf(this.found) : this.startOfPossibleStop(pending);
    this.held = this.found ? '' : pending.slice(safe);
    if (this.found) this.rest = pending.slice(safe + this.found.length);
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
