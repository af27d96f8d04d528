import type { LlamaModel, Token } from 'node-llama-cpp';
import type { RowOfKind } from '../../../common/datasets.js';
import { messageOf, TuneportError } from '../../../common/errors.js';
import type { ChatMessage } from '../../../common/schema.js';
import type { Rows } from '../../data/dataset.js';
import { ChatFormat, textTokens } from '../../engines/llama/chat-format.js';
import { loadLlama } from '../../engines/llama/runtime.js';
import { type Example, sharedLength } from './packing.js';

export type LanguageKind = 'chat' | 'text';

export interface EncodedRow {
  /** One for a text; for a conversation, one for each reply. */
  examples: Example[];
  /** In tokens, before it is cut. */
  length: number;
}

/** What is learnt follows what is given. */
type Exchange = [given: Token[], learnt: Token[]];

/** Turns rows into examples with the tokenizer and the chat format that serving uses. */
export class RowEncoder {
  private format?: ChatFormat;

  private constructor(
    private readonly model: LlamaModel,
    private readonly template: string,
    readonly maxTokens: number,
  ) {}

  static async open(modelPath: string, template: string, maxTokens: number): Promise<RowEncoder> {
    const model = await (await loadLlama()).loadModel({ modelPath, vocabOnly: true });
    return new RowEncoder(model, template, maxTokens);
  }

  encode(rows: Rows<LanguageKind>, index: number): EncodedRow {
    try {
      const exchanges = this.exchangesOf(rows.row(index));
      return {
        examples: exchanges.map((exchange) => this.toExample(exchange)),
        length: Math.max(0, ...exchanges.map(([given, learnt]) => given.length + learnt.length)),
      };
    } catch (error) {
      if (!(error instanceof TuneportError) || error.code !== 'invalid_input') throw error;
      throw new TuneportError(
        error.code,
        `Row ${rows.rowNumber(index)}, ${messageOf(error)}. Correct or remove the row.`,
      );
    }
  }

  dispose(): Promise<void> {
    return this.model.dispose();
  }

  private exchangesOf(row: RowOfKind[LanguageKind]): Exchange[] {
    if ('text' in row) return [[[], [...textTokens(this.model, row.text), ...this.endOfText()]]];
    const { messages } = row;
    // A greeting that opens the conversation answers nothing.
    return messages.flatMap((reply, turn) =>
      reply.role === 'assistant' && turn > 0 ? [this.exchange(messages.slice(0, turn), reply)] : [],
    );
  }

  /** Each reply follows exactly the prompt that serving would build, even where a template rewrites earlier turns. */
  private exchange(history: ChatMessage[], reply: ChatMessage): Exchange {
    const { model } = this;
    const format = (this.format ??= new ChatFormat(model, this.template));
    const prompt = format.tokens(history);
    const whole = format.tokens([...history, reply], false);
    const shared = sharedLength(prompt, whole);
    const rest = whole.slice(shared);
    const end = rest.findIndex((token) => model.isEogToken(token));
    const ending = end < 0 ? this.endOfText() : [rest[end]!];
    // The two differ where the reply's start merges with the prompt's end, or the prompt has an opening of its own.
    const content =
      shared < prompt.length
        ? model.tokenize(reply.content, false, 'trimLeadingSpace')
        : rest.slice(0, end < 0 ? undefined : end);
    return [prompt, [...content, ...ending]];
  }

  private endOfText(): Token[] {
    const { eos } = this.model.tokens;
    return eos === null ? [] : [eos];
  }

  private toExample([given, learnt]: Exchange): Example {
    const tokens = [...given, ...learnt].slice(0, this.maxTokens);
    return { tokens, labelled: [...tokens.keys()].slice(Math.max(1, given.length)) };
  }
}
