// A GGUF vocabulary with one token for each byte, so that any text tokenises. A byte's value is its id.
export const END_OF_TEXT = 256;
export const START_OF_TURN = 257;
export const END_OF_TURN = 258;
export const VOCABULARY_SIZE = 259;

export const CHATML_TEMPLATE =
  "{% for message in messages %}{{ '<|im_start|>' + message['role'] + '\n' + message['content'] + '<|im_end|>\n' }}{% endfor %}" +
  "{% if add_generation_prompt %}{{ '<|im_start|>assistant\n' }}{% endif %}";

const NORMAL = 1;
const CONTROL = 3;

/** Byte-level BPE spells spaces and unprintable bytes with the characters from U+0100 on. */
function byteSpellings() {
  let spare = 256;
  return Array.from({ length: 256 }, (_, byte) => {
    const printable = (byte > 32 && byte < 127) || (byte > 160 && byte !== 173);
    return String.fromCodePoint(printable ? byte : spare++);
  });
}

export function byteVocabulary() {
  const tokens = [...byteSpellings(), '<|endoftext|>', '<|im_start|>', '<|im_end|>'];
  return {
    'tokenizer.ggml.model': 'gpt2',
    'tokenizer.ggml.pre': 'gpt-2',
    'tokenizer.ggml.tokens': tokens,
    'tokenizer.ggml.token_type': { int32: tokens.map((_, id) => (id < END_OF_TEXT ? NORMAL : CONTROL)) },
    'tokenizer.ggml.merges': [],
    'tokenizer.ggml.bos_token_id': { uint32: END_OF_TEXT },
    'tokenizer.ggml.eos_token_id': { uint32: END_OF_TURN },
    'tokenizer.ggml.add_bos_token': false,
  };
}
