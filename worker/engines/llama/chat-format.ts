import { Template } from '@huggingface/jinja';
import type { LlamaModel, Token } from 'node-llama-cpp';
import { invalidField, messageOf, TuneportError } from '../../../common/errors.js';
import type { Tool, ToolMessage } from '../../../common/replies.js';
import { THINK_END } from './reply-reader.js';
import { nativeToolVariables, spellOutTools, templateHasTools } from './tools.js';
import { controlTokenTexts } from './vocabulary.js';

/** For tuning a base model that has no template. It needs no tokens beyond the model's own end of text. */
export const DEFAULT_CHAT_TEMPLATE =
  "{% for message in messages %}{{ (message.role | capitalize) + ':\\n' + message.content }}" +
  "{% if message.role == 'assistant' %}{{ eos_token }}{% endif %}{{ '\\n\\n' }}{% endfor %}" +
  "{% if add_generation_prompt %}{{ 'Assistant:\\n' }}{% endif %}";

/** Unicode noncharacters, which text has no use for. */
const TOKEN_BREAK = '\uFDD0\uFDEF';

function withStartToken(model: LlamaModel, tokens: Token[]): Token[] {
  const { bos, shouldPrependBosToken } = model.tokens;
  return shouldPrependBosToken && bos !== null && tokens[0] !== bos ? [bos, ...tokens] : tokens;
}

/** The tokens of a raw prompt. Control tokens count as such, since its author formats it by hand. */
export function textTokens(model: LlamaModel, text: string): Token[] {
  return withStartToken(model, model.tokenize(text, true));
}

export interface ChatOptions {
  tools?: Tool[];
  think?: boolean;
}

/** Turns a conversation into tokens, for serving and for training alike. */
export class ChatFormat {
  /** Whether the model writes its reasoning between <think> tags. */
  readonly thinks: boolean;
  private readonly knowsTools: boolean;
  private readonly template: Template;
  private readonly controlTexts: RegExp | undefined;

  constructor(
    private readonly model: LlamaModel,
    template: string,
  ) {
    this.thinks = template.includes(THINK_END);
    this.knowsTools = templateHasTools(template);
    try {
      this.template = new Template(template);
    } catch (error) {
      throw new TuneportError('unsupported', `The model's chat template cannot be read: ${messageOf(error)}`);
    }
    const patterns = controlTokenTexts(model).map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
    this.controlTexts = patterns.length > 0 ? new RegExp(patterns.join('|'), 'g') : undefined;
  }

  /** With `addGenerationPrompt`, the tokens end where the assistant's next reply begins. */
  tokens(
    messages: ToolMessage[],
    addGenerationPrompt = true,
    { tools = [], think }: ChatOptions = {},
  ): Token[] {
    const plain = messages.map((message) => ({
      ...message,
      content: this.breakControlTexts(message.content),
    }));
    const conversation = this.knowsTools
      ? nativeToolVariables(plain, tools)
      : { messages: spellOutTools(plain, tools) };
    const thinking = think !== undefined && { enable_thinking: think };
    const tokens = this.render({ ...conversation, ...thinking, add_generation_prompt: addGenerationPrompt })
      .split(TOKEN_BREAK)
      .flatMap((part, index) => this.model.tokenize(part, true, index > 0 ? 'trimLeadingSpace' : undefined));
    return withStartToken(this.model, tokens);
  }

  /** A message that spells `<|im_end|>` is text, and must not end its own turn. */
  private breakControlTexts(content: string): string {
    if (!this.controlTexts) return content;
    return content.replace(this.controlTexts, (text) => [...text].toSpliced(1, 0, TOKEN_BREAK).join(''));
  }

  private render(variables: object): string {
    try {
      return this.template.render({
        ...variables,
        bos_token: this.model.tokens.bosString ?? '',
        eos_token: this.model.tokens.eosString ?? '',
      });
    } catch (error) {
      throw invalidField('messages', `the model's chat template refused them: ${messageOf(error)}`);
    }
  }
}
