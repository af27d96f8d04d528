import type { Run } from '../../common/runs.js';
import type { Example } from '../../common/saved-datasets.js';
import {
  type ChatMessage,
  type Classification,
  endpointsOf,
  fieldWithMeaning,
  type PredictorSchema,
} from '../../common/schema.js';
import { isShowable } from '../api/files.js';
import { isUnrecorded } from '../runs/unrecorded.js';

/** What a model answered, as a row that it could learn from. */
export interface Answer {
  model: string;
  example: Example;
  /** For a classifier: the labels that it knows, likeliest first. */
  labels?: string[];
}

const isText = (value: unknown): value is string => typeof value === 'string' && /\S/.test(value);

export function answerIn(example: Example): string {
  return 'messages' in example ? (example.messages.at(-1)?.content ?? '') : example.label;
}

/** Undefined for a picture. */
export function questionIn(example: Example): string | undefined {
  if ('messages' in example) return example.messages.findLast(({ role }) => role === 'user')?.content;
  return 'text' in example ? example.text : undefined;
}

function chatOf({ input: schema }: PredictorSchema, { input, output, reply }: Run): Example | undefined {
  const earlier = (input[fieldWithMeaning(schema, 'messages') ?? ''] ?? []) as ChatMessage[];
  const prompt = input[fieldWithMeaning(schema, 'prompt') ?? ''];
  const asked: ChatMessage[] = [
    ...(isText(input.system) ? [{ role: 'system', content: input.system } as const] : []),
    ...earlier,
    ...(isText(prompt) ? [{ role: 'user', content: prompt } as const] : []),
  ];
  // Training learns neither tool calls nor the continuation of a raw prompt.
  const isPlain =
    !input.raw &&
    !reply?.toolCalls &&
    asked.every((message) => isText(message.content) && !('tool_calls' in message));
  if (!isPlain || asked.at(-1)?.role !== 'user' || typeof output !== 'string') return undefined;
  return { messages: [...asked, { role: 'assistant', content: output }] };
}

/** Undefined where no recipe learns from such a run, or the history lacks a part of it. */
export function exampleOfRun(schema: PredictorSchema, run: Run): Answer | undefined {
  const { model, input, output } = run;
  if (
    run.status !== 'succeeded' ||
    output === undefined ||
    [output, ...Object.values(input)].some(isUnrecorded)
  )
    return undefined;
  if (endpointsOf(schema).includes('chat')) {
    const example = chatOf(schema, run);
    return example && { model, example };
  }
  if (schema.output['x-meaning'] !== 'label-scores') return undefined;
  const { label, labels: scored } = output as Classification;
  const labels = scored.map((each) => each.label);
  const [image, text] = (['image', 'text'] as const).map(
    (meaning) => input[fieldWithMeaning(schema.input, meaning) ?? ''],
  );
  if (isShowable(image)) return { model, labels, example: { image, label } };
  return image === undefined && isText(text) ? { model, labels, example: { text, label } } : undefined;
}
