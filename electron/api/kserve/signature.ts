// A model's schema as named tensors. An ONNX graph has its own; any other model takes one row for each prediction.
import type { PredictorSchema, Schema } from '../../../common/schema.js';
import { datatypeOf } from './datatypes.js';

export interface TensorMetadata {
  name: string;
  datatype: string;
  shape: number[];
}

const VARIES = -1;
const SCALARS: Record<string, string> = { integer: 'INT64', number: 'FP64', boolean: 'BOOL' };

/** An output that is not an object with properties goes by this name. */
export const WHOLE_OUTPUT = 'output';

export function takesTensors({ input }: PredictorSchema): boolean {
  return Object.values(input.properties ?? {}).every((field) => field['x-tensor']);
}

export function outputFields({ output }: PredictorSchema): Record<string, Schema> {
  return output.properties ?? { [WHOLE_OUTPUT]: output };
}

/** Text, files, and as JSON whatever has no element type, are BYTES. */
export function metadataOf(name: string, field: Schema): TensorMetadata {
  const tensor = field['x-tensor'];
  if (tensor)
    return {
      name,
      datatype: datatypeOf(tensor.dtype),
      shape: tensor.shape?.map((size) => (typeof size === 'number' ? size : VARIES)) ?? [VARIES],
    };
  if (field['x-meaning'] === 'embedding') return { name, datatype: 'FP32', shape: [VARIES, VARIES] };
  return { name, datatype: SCALARS[field.type ?? ''] ?? 'BYTES', shape: [VARIES] };
}

export function signatureOf(schema: PredictorSchema): {
  inputs: TensorMetadata[];
  outputs: TensorMetadata[];
} {
  const describe = (fields: Record<string, Schema> = {}): TensorMetadata[] =>
    Object.entries(fields).map(([name, field]) => metadataOf(name, field));
  return { inputs: describe(schema.input.properties), outputs: describe(outputFields(schema)) };
}
