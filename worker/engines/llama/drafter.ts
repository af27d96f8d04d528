import type { Token } from 'node-llama-cpp';

/** What checking a draft adds to a batch of one token, as a share of that batch's time. */
export interface DraftCost {
  fixed: number;
  eachToken: number;
}

/** Fewer equal tokens than this say too little about what follows. */
const MIN_MATCH = 2;
/** How many of a pair's latest occurrences are tried, which bounds the work for each token. */
const CANDIDATES = 16;
const MAX_DRAFT = 15;

/** By the length of the match, how often the token that followed it comes again, until the reply shows better. */
const PRIORS = [
  { match: 16, chance: 0.9 },
  { match: 8, chance: 0.75 },
  { match: 4, chance: 0.55 },
  { match: 3, chance: 0.4 },
  { match: MIN_MATCH, chance: 0.3 },
];
const LONGEST_MATCH = 16;
/** The weight of the latest outcome in a chance. */
const LEARNING_RATE = 0.12;

/**
 * Guesses how a reply goes on, from what followed its last tokens earlier in the prompt or the reply. Every guess
 * is scored, drafted or not, so it backs off and resumes at no cost. It never looks at the clock, so that the same
 * request makes the same batches.
 */
export class Drafter {
  private readonly tokens: Token[] = [];
  /** The positions that followed each pair of tokens. */
  private readonly followers = new Map<number, number[]>();
  private readonly chances = PRIORS.map((prior) => ({ ...prior }));
  private guess: { position: number; match: number } | undefined;

  constructor(
    prompt: readonly Token[],
    private readonly cost: DraftCost,
  ) {
    for (const token of prompt) this.append(token);
    this.guess = this.search();
  }

  /** Tells it the reply's next token. */
  push(token: Token): void {
    const { guess } = this;
    const right = guess !== undefined && this.tokens[guess.position] === token;
    if (guess) {
      const record = this.recordOf(guess.match);
      record.chance += LEARNING_RATE * (Number(right) - record.chance);
    }
    this.append(token);
    this.guess = right ? { position: guess.position + 1, match: guess.match + 1 } : this.search();
  }

  /** The draft, of at most `limit` tokens, that promises the most tokens for its cost. */
  draft(limit: number): Token[] {
    if (!this.guess) return [];
    const { position, match } = this.guess;
    let [chance, expected, bestRate, bestLength] = [1, 1, 1, 0];
    for (let length = 1; length <= Math.min(limit, MAX_DRAFT); length++) {
      chance *= this.recordOf(match + length - 1).chance;
      expected += chance;
      const rate = expected / (1 + this.cost.fixed + length * this.cost.eachToken);
      if (rate > bestRate) [bestRate, bestLength] = [rate, length];
    }
    // A cycle that is shorter than the draft goes round again.
    const period = this.tokens.length - position;
    return Array.from({ length: bestLength }, (_, at) => this.tokens[position + (at % period)] as Token);
  }

  private recordOf(match: number): { chance: number } {
    return this.chances.find((record) => match >= record.match) as { chance: number };
  }

  private lastPair(): number {
    return (this.tokens.at(-2) ?? -1) * 2 ** 24 + (this.tokens.at(-1) ?? -1);
  }

  private append(token: Token): void {
    const pair = this.lastPair();
    const positions = this.followers.get(pair) ?? [];
    if (positions.push(this.tokens.length) > CANDIDATES) positions.shift();
    this.followers.set(pair, positions);
    this.tokens.push(token);
  }

  /** The earlier place that ends most like the text so far; the latest, among equals. */
  private search(): Drafter['guess'] {
    const { tokens } = this;
    let best: Drafter['guess'];
    for (const position of this.followers.get(this.lastPair()) ?? []) {
      let match = 0;
      while (match < LONGEST_MATCH && tokens[position - 1 - match] === tokens.at(-1 - match)) match++;
      if (match >= (best?.match ?? MIN_MATCH)) best = { position, match };
    }
    return best;
  }
}
