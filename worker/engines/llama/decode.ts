import type { Token } from 'node-llama-cpp';
import { Drafter } from './drafter.js';
import type { Sequence } from './sequence-pool.js';

export interface Decoding {
  prompt: Token[];
  maxTokens: number;
  speculates: boolean;
  signal: AbortSignal;
  /** Picks the reply's next token from a row of scores. Undefined when the reply has ended. */
  choose(row: number): Promise<Token | undefined>;
}

export interface DraftCounts {
  drafted: number;
  accepted: number;
}

/** The CPU's is measured, on two small models. A GPU's is an estimate. */
const DRAFT_COST = { cpu: { fixed: 0.45, eachToken: 0.3 }, gpu: { fixed: 0.2, eachToken: 0.1 } };
/** A template may write a past turn's opening unlike the one that it ended the prompt with. */
const UNSETTLED_TOKENS = 4;

/** Computes what the sequence lacks of the prompt, if a checkpoint is due near its end. */
async function checkpointPrompt(sequence: Sequence, { prompt, signal }: Decoding): Promise<void> {
  const { state } = sequence;
  const length = Math.max(state.tokens.length, prompt.length - UNSETTLED_TOKENS);
  if (!state.wantsCheckpointAt(length)) return;
  await sequence.evaluate({ tokens: prompt.slice(state.tokens.length, length), signal });
  await sequence.takeCheckpoint();
}

/**
 * Generates a reply on a sequence that holds a part of the prompt. A draft is computed along with the latest token,
 * but each token is still chosen in turn, and the draft dropped where it differs. So the sampler, its random numbers
 * and the grammar see just what they would without one.
 */
export async function decode(sequence: Sequence, decoding: Decoding): Promise<DraftCounts> {
  const { prompt, maxTokens, signal } = decoding;
  const { state, model } = sequence;
  const cost = DRAFT_COST[model.gpuLayers > 0 ? 'gpu' : 'cpu'];
  const counts = { drafted: 0, accepted: 0 };
  const text = [...prompt];
  let speculates = decoding.speculates && !state.recurrent;
  let drafter: Drafter | undefined;
  let ended = false;
  await checkpointPrompt(sequence, decoding);
  while (!ended) {
    const pending = text.slice(state.tokens.length);
    // A cache that could not drop a draft has lost the text with it, which is computed again.
    if (drafter && pending.length > 1) speculates = false;
    // With others in the batch the weights are shared already, and a draft would need a pass of its own.
    const room = speculates && sequence.isAlone() ? prompt.length + maxTokens - text.length - 1 : 0;
    const draft = drafter?.draft(room) ?? [];
    const tokens = [...pending, ...draft];
    const outputs = Array.from({ length: draft.length + 1 }, (_, index) => pending.length - 1 + index);
    counts.drafted += draft.length;
    const read = async (offset: number, row: number): Promise<boolean> => {
      const token = await decoding.choose(row);
      ended = token === undefined;
      if (token === undefined) return false;
      text.push(token);
      if (speculates) (drafter ??= new Drafter(prompt, cost)).push(token);
      const foreseen = token === tokens[offset + 1];
      if (foreseen) counts.accepted++;
      return foreseen;
    };
    await sequence.evaluate({ tokens, outputs, read, signal });
  }
  return counts;
}
