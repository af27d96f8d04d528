import type { ReactNode } from 'react';
import { isRecord, type TensorValue } from '../../common/schema.js';
import { describeTensor } from '../forms/tensors.js';
import { CodeBlock } from '../ui/code-block.js';

const MAX_VALUES_IN_LINE = 16;

/** One line for each row of the last dimension, where that fits. */
function layOut({ shape, data }: TensorValue): string {
  const width = Math.min(shape.at(-1) || 1, MAX_VALUES_IN_LINE);
  const lines = Array.from({ length: Math.ceil(data.length / width) }, (_, line) =>
    data
      .slice(line * width, (line + 1) * width)
      .map((item) => JSON.stringify(item))
      .join(', '),
  );
  return `[${lines.join(',\n ')}]`;
}

export function TensorViewer({ value }: { value: unknown }): ReactNode {
  if (!isRecord(value) || !Array.isArray(value.shape) || !Array.isArray(value.data)) {
    return <CodeBlock label="Tensor" text={JSON.stringify(value)} />;
  }
  const tensor = value as unknown as TensorValue;
  return <CodeBlock label={describeTensor(tensor)} text={layOut(tensor)} />;
}
