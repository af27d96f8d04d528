import { type ChatMessage, isRecord } from '../../../common/schema.js';
import { quote, RowError, type Values } from '../source.js';
import { isEmpty, requiredText, valueOf } from './fields.js';
import { normaliseName } from './roles.js';

const SPEAKER_KEYS = ['role', 'from', 'speaker'];
const CONTENT_KEYS = ['content', 'value', 'text', 'parts'];
const SPEAKERS = new Map<string, ChatMessage['role']>([
  ['system', 'system'],
  ['developer', 'system'],
  ['user', 'user'],
  ['human', 'user'],
  ['assistant', 'assistant'],
  ['gpt', 'assistant'],
  ['chatgpt', 'assistant'],
  ['model', 'assistant'],
  ['bot', 'assistant'],
  ['ai', 'assistant'],
]);

const keyIn = (message: Values, keys: string[]): string | undefined =>
  keys.find((key) => Object.hasOwn(message, key)) ?? keys.find((key) => valueOf(message, key) !== undefined);

/** A table's cell holds a list as JSON text. */
function asList(value: unknown): unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[];
  if (typeof value !== 'string' || !/^\s*\[/.test(value)) return undefined;
  try {
    return JSON.parse(value) as unknown[];
  } catch {
    return undefined;
  }
}

/** What pandas writes into a CSV file for a list of messages. */
const isPythonList = (value: unknown): boolean =>
  typeof value === 'string' && /^\[\{'(role|from|content|value)':/.test(value);

export function isConversation(value: unknown): boolean {
  if (isPythonList(value)) return true;
  const first = asList(value)?.[0];
  return isRecord(first) && keyIn(first, SPEAKER_KEYS) !== undefined;
}

function partText(part: unknown, field: string): string {
  const text = isRecord(part) ? part.text : part;
  if (typeof text === 'string') return text;
  const type = isRecord(part) && typeof part.type === 'string' ? quote(part.type) : 'not text';
  throw new RowError(field, `This part is ${type}, and only text can be learned.`, 'Remove the part.');
}

function toMessage(item: unknown, field: string): ChatMessage {
  if (!isRecord(item)) throw new RowError(field, 'It is not a message.', 'Write {"role": …, "content": …}.');
  const speakerKey = keyIn(item, SPEAKER_KEYS) ?? 'role';
  const speaker = requiredText(valueOf(item, speakerKey), `${field}.${speakerKey}`);
  const role = SPEAKERS.get(normaliseName(speaker));
  if (!role) {
    const remedy = 'Use system, user or assistant.';
    throw new RowError(`${field}.${speakerKey}`, `The role ${quote(speaker)} cannot be learned.`, remedy);
  }
  if (asList(item.tool_calls)?.length || item.function_call) {
    throw new RowError(field, 'It calls a tool.', 'Write the call as the text of the message.');
  }
  if (item.weight === 0) {
    const reason = 'Every assistant message is learned, so a weight of 0 cannot be kept.';
    throw new RowError(`${field}.weight`, reason, 'Remove the weight, or the message.');
  }
  const contentKey = keyIn(item, CONTENT_KEYS) ?? 'content';
  const contentField = `${field}.${contentKey}`;
  const value = valueOf(item, contentKey);
  const content = Array.isArray(value)
    ? value.map((part, index) => partText(part, `${contentField}.${index}`)).join('\n')
    : value;
  return { role, content: role === 'system' && isEmpty(content) ? '' : requiredText(content, contentField) };
}

export function toMessages(value: unknown, field: string): ChatMessage[] {
  if (isPythonList(value)) {
    throw new RowError(
      field,
      'It is written as Python, not as JSON.',
      'Save the data as JSONL, or use json.dumps.',
    );
  }
  const items = asList(value);
  if (!items) {
    const reason = isEmpty(value) ? 'It is missing.' : 'It is not a list of messages.';
    throw new RowError(field, reason, 'Write [{"role": "user", "content": …}, {"role": "assistant", …}].');
  }
  return items
    .map((item, index) => toMessage(item, `${field}.${index}`))
    .filter(({ content }) => content !== '');
}

/** Alpaca's earlier turns: a list of [question, answer]. */
export function historyMessages(value: unknown, field: string): ChatMessage[] {
  if (isEmpty(value)) return [];
  if (isConversation(value)) return toMessages(value, field);
  const turns = asList(value);
  if (!turns?.every((turn): turn is unknown[] => Array.isArray(turn))) {
    throw new RowError(field, 'It is not a list of earlier turns.', 'Write [["question", "answer"], …].');
  }
  return turns.flatMap(([question, answer], index): ChatMessage[] => [
    { role: 'user', content: requiredText(question, `${field}.${index}.0`) },
    { role: 'assistant', content: requiredText(answer, `${field}.${index}.1`) },
  ]);
}

/** Drops what follows the last answer, since nothing is learned from it. */
export function upToLastAnswer(messages: ChatMessage[], field: string): ChatMessage[] {
  const kept = messages.slice(0, messages.findLastIndex(({ role }) => role === 'assistant') + 1);
  if (kept.length === 0) {
    throw new RowError(field, 'It has no assistant message.', 'Add the answer that the model should learn.');
  }
  if (!kept.some(({ role }) => role === 'user')) {
    throw new RowError(
      field,
      'No user message comes before the answer.',
      'Add the message that is answered.',
    );
  }
  return kept;
}
