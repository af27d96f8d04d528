// Scripted models whose vocabularies have the markers that Qwen's has.
import { byteVocabulary } from '../../scripts/starters/byte-vocabulary.js';
import { tinyGguf } from './small-models.js';

/** In a script, each of these bytes is one marker token. */
export const [CALL, THINK, END_THINK] = ['\x01', '\x02', '\x03'];
const USER_DEFINED = 4;

const TURNS =
  "{% for m in messages %}{{ '<|im_start|>' + m.role + '\\n' + m.content }}{% for call in m.tool_calls or [] %}{{ '<tool_call>' + (call.function.arguments | tojson) }}{% endfor %}{{ '<|im_end|>\\n' }}{% endfor %}";
const OPENING = "{{ '<|im_start|>assistant\\n' }}";

/** Lists tools by itself, and lets the model choose to think unless told not to. */
export const CHOOSING_TEMPLATE = `{% for tool in tools or [] %}{{ tool.function.name }}{% endfor %}${TURNS}${OPENING}{% if enable_thinking is false %}{{ '<think></think>\\n' }}{% endif %}`;
/** Starts every reply inside a thought, which ends with </think>. */
export const THINKING_TEMPLATE = `${TURNS}${OPENING}{{ '<think>\\n' }}{# </think> #}`;

export function markerModel(script: string, chatTemplate?: string) {
  const vocabulary = byteVocabulary();
  ['<tool_call>', '<think>', '</think>'].forEach((marker, index) => {
    vocabulary['tokenizer.ggml.tokens'][index + 1] = marker;
    vocabulary['tokenizer.ggml.token_type'].int32[index + 1] = USER_DEFINED;
  });
  return tinyGguf({
    script,
    contextLength: 4096,
    metadata: vocabulary,
    ...(chatTemplate && { chatTemplate }),
  });
}

const city = { type: 'string', enum: ['Oslo', 'Lima'] };
export const WEATHER = {
  name: 'weather',
  description: 'Gives the weather.',
  parameters: { type: 'object', properties: { city }, required: ['city'] },
};
export const CLOCK = { name: 'clock', parameters: { type: 'object', properties: {} } };
