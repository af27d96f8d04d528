import type { LlamaModel, Token } from 'node-llama-cpp';

const CONTROL = 3;
const USER_DEFINED = 4;
const BYTE = 6;

/** Byte-level BPE spells each byte as a printable character; the unprintable ones take code points from 256. */
const BYTE_OF_CHARACTER = new Map<string, number>();
for (let byte = 0, moved = 256; byte < 256; byte++) {
  const printable = (byte > 32 && byte < 127) || (byte > 160 && byte !== 173);
  BYTE_OF_CHARACTER.set(String.fromCodePoint(printable ? byte : moved++), byte);
}

/** The spellings of the tokens that steer the model, such as `<|im_end|>`. */
export function controlTokenTexts(model: LlamaModel): string[] {
  const { tokens, token_type: types } = model.fileInfo.metadata.tokenizer.ggml;
  return tokens.filter((text, token) => Number(types[token]) === CONTROL && text.length > 1);
}

/** A token as the vocabulary writes it. */
export function tokenSpelling(model: LlamaModel, token: Token): string {
  return model.fileInfo.metadata.tokenizer.ggml.tokens[token] ?? '';
}

/**
 * The bytes that a token adds to a reply. The library's `detokenize` will not do: it drops the space before
 * punctuation for many vocabularies, and turns half a character into U+FFFD.
 */
export function tokenBytes(model: LlamaModel, token: Token, showControl = false): Uint8Array {
  const { model: family, tokens, token_type: types } = model.fileInfo.metadata.tokenizer.ggml;
  const text = tokens[token] ?? '';
  const type: number | undefined = types[token];
  if (type === CONTROL) return Buffer.from(showControl ? text : '');
  if (type === USER_DEFINED) return Buffer.from(text);
  if (type === BYTE) return Uint8Array.of(parseInt(text.slice('<0x'.length), 16));
  if (family === 'gpt2')
    return Uint8Array.from([...text], (character) => BYTE_OF_CHARACTER.get(character) ?? 32);
  if (family === 'rwkv') return Buffer.from(model.detokenize([token]));
  return Buffer.from(text.replaceAll('▁', ' '));
}
