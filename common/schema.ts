export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** What a value is for. It picks the widget or viewer, and the OpenAI endpoints that a model answers. */
export type Meaning =
  /** Text to continue or answer. */
  | 'prompt'
  /** A list of `ChatMessage`. */
  | 'messages'
  /** Free text that may span lines. */
  | 'text'
  /** An image as a data URL. The CLI turns `@path` into one. */
  | 'image'
  /** A `TensorValue`; an input may also be plain nested arrays. */
  | 'tensor'
  /** A list of numbers; a `Float32Array` until it is written as JSON. */
  | 'embedding'
  | 'embedding-dimensions'
  /** A `Classification`. */
  | 'label-scores';

export interface TensorSignature {
  name: string;
  /** ONNX Runtime's name for the element type, such as `float32` or `int64`. */
  dtype: string;
  /** A string names a dimension that varies. Absent when the file does not declare a rank. */
  shape?: (number | string)[];
}

/** The part of JSON Schema that Tuneport writes, with its annotations. */
export interface Schema {
  type?: 'object' | 'array' | 'string' | 'integer' | 'number' | 'boolean';
  title?: string;
  description?: string;
  default?: Json;
  enum?: Json[];
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  minItems?: number;
  maxItems?: number;
  items?: Schema;
  /** Forms show the properties in this order. */
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: boolean;
  'x-meaning'?: Meaning;
  /** Forms fold this input away. */
  'x-advanced'?: boolean;
  /** The output arrives in pieces, which joined are the whole. */
  'x-stream'?: 'concatenate';
  'x-tensor'?: TensorSignature;
}

export interface PredictorSchema {
  input: Schema;
  output: Schema;
}

export interface ChatMessage {
  role: 'system' | 'user' | 'assistant';
  content: string;
}

/** Row-major. 64-bit integers beyond 2^53 are decimal strings. */
export interface TensorValue {
  dtype: string;
  shape: number[];
  data: (number | string | boolean)[];
}

export interface Classification {
  label: string;
  score: number;
  /** Every label, best first. */
  labels: { label: string; score: number }[];
}

/** An input schema that refuses unknown fields by name. */
export function objectSchema(properties: Record<string, Schema>, required: string[] = []): Schema {
  return { type: 'object', properties, required, additionalProperties: false };
}

/** The name of the property that has this meaning. */
export function fieldWithMeaning(schema: Schema, meaning: Meaning): string | undefined {
  return Object.entries(schema.properties ?? {}).find(([, field]) => field['x-meaning'] === meaning)?.[0];
}

export type Endpoint = 'chat' | 'completions' | 'embeddings';

export function endpointsOf({ input, output }: PredictorSchema): Endpoint[] {
  const endpoints: Endpoint[] = [];
  if (output.type === 'string' && fieldWithMeaning(input, 'messages')) endpoints.push('chat');
  if (output.type === 'string' && fieldWithMeaning(input, 'prompt')) endpoints.push('completions');
  if (output['x-meaning'] === 'embedding' && fieldWithMeaning(input, 'text')) endpoints.push('embeddings');
  return endpoints;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
