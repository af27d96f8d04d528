import { messageOf, TuneportError } from '../../common/errors.js';

/** The part of `@huggingface/tokenizers` that is used here. Its own types do not resolve in an ES module. */
export interface Tokenizer {
  encode(text: string): { ids: number[] };
  decode(
    ids: number[],
    options?: { skip_special_tokens?: boolean; clean_up_tokenization_spaces?: boolean },
  ): string;
}

/** Takes the contents of tokenizer.json and tokenizer_config.json. */
export async function createTokenizer(definition: object, config: object = {}): Promise<Tokenizer> {
  const library = (await import('@huggingface/tokenizers')) as unknown as {
    Tokenizer: new (definition: object, config: object) => Tokenizer;
  };
  try {
    return new library.Tokenizer(definition, config);
  } catch (error) {
    const message = `tokenizer.json cannot be used (${messageOf(error)}). Download it again.`;
    throw new TuneportError('invalid_file', message);
  }
}
