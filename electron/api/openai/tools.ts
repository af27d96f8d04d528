// Tools and structured output, which chat completions and responses ask for in nearly the same words.
import { z } from 'zod';
import type { Tool } from '../../../common/replies.js';
import { withoutNulls } from '../parameters.js';

const jsonSchema = z.record(z.string(), z.unknown());

export const FUNCTION_FIELDS = {
  name: z.string(),
  description: z.string().optional(),
  parameters: jsonSchema.optional(),
  strict: z.boolean().optional(),
};

export const functionType = z.literal('function', 'only function tools are supported');
export const functionDefinition = z.preprocess(withoutNulls, z.strictObject(FUNCTION_FIELDS));
export const toolMode = z.enum(['none', 'auto', 'required']);

export const SCHEMA_FIELDS = {
  name: z.string().optional(),
  description: z.string().optional(),
  schema: jsonSchema,
  strict: z.boolean().nullish(),
};

export const ANY_OBJECT = { type: 'object' };

/** A local model either reasons or does not; it has no levels. */
export const reasoningEffort = z.literal('none', 'is not supported, except as "none"').optional();

export function toolInputs(
  tools: Tool[] = [],
  choice: z.infer<typeof toolMode> | { name: string } | undefined,
  parallel: boolean | undefined,
): Record<string, unknown> {
  if (tools.length === 0 && (choice === undefined || choice === 'auto' || choice === 'none')) return {};
  return {
    tools,
    parallel_tool_calls: parallel,
    ...(typeof choice === 'object' ? { tool_name: choice.name } : { tool_choice: choice }),
  };
}
