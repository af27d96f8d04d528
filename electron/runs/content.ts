// A run's input, output and logs, as they are stored.
import type { Run } from '../../common/runs.js';
import type { Config } from '../config.js';
import { listOf } from '../json.js';

type Content = Pick<Run, 'input' | 'output' | 'reply' | 'logs'>;

const MAX_STORED_CHARACTERS = 64_000;

export function isRecorded({ source }: Run, { recordApiContent }: Pick<Config, 'recordApiContent'>): boolean {
  return recordApiContent || source !== 'api';
}

/** Images and large tensors would make the history larger than the models. */
function storable(value: unknown): unknown {
  const length = JSON.stringify(value)?.length ?? 0;
  return length > MAX_STORED_CHARACTERS ? `(not recorded: ${length} characters)` : value;
}

export function storableInput(input: Run['input']): Run['input'] {
  return Object.fromEntries(Object.entries(input).map(([name, value]) => [name, storable(value)]));
}

export function contentJson({ input, output, reply, logs }: Run): string {
  // Whole numbers take half the room of a vector's decimals, and a fraction of the time to write.
  const isVector = output instanceof Float32Array;
  const content = {
    input,
    output: isVector ? undefined : output,
    vectorBits: isVector
      ? listOf(new Int32Array(output.buffer, output.byteOffset, output.length))
      : undefined,
    reply: reply && { ...reply, logprobs: undefined },
    logs,
  };
  const whole = JSON.stringify(content);
  if (whole.length <= MAX_STORED_CHARACTERS) return whole;
  return JSON.stringify({ ...content, input: storableInput(input), output: storable(content.output) });
}

export function readContent(json: string): Content {
  const { vectorBits, ...content } = JSON.parse(json) as Content & { vectorBits?: number[] };
  if (!vectorBits) return content;
  return { ...content, output: [...new Float32Array(Int32Array.from(vectorBits).buffer)] };
}
