import type { LlamaGrammarEvaluationState, LlamaModel } from 'node-llama-cpp';
import { invalidField } from '../../../common/errors.js';
import type { Tool } from '../../../common/replies.js';
import { anyOf, literal } from './grammar/gbnf.js';
import { Grammar } from './grammar/json-schema.js';
import { CALL_START, callsRule } from './tools.js';

export interface ConstraintInput {
  json_schema?: Record<string, unknown>;
  tools?: Tool[];
  tool_choice?: 'auto' | 'none' | 'required';
  tool_name?: string;
  parallel_tool_calls?: boolean;
}

/** The grammars that a reply must follow. */
export interface Constraints {
  /** For all of it that is not reasoning. */
  answer?: LlamaGrammarEvaluationState;
  /** For tool calls, from the moment that an answer in free text begins one. */
  calls?: LlamaGrammarEvaluationState;
}

/** The tools that the model is told of. */
export function offeredTools({ tools = [], tool_choice }: ConstraintInput): Tool[] {
  return tool_choice === 'none' ? [] : tools;
}

export function mustCall({ tool_choice, tool_name }: ConstraintInput): boolean {
  return tool_choice === 'required' || tool_name !== undefined;
}

export async function compileConstraints(model: LlamaModel, input: ConstraintInput): Promise<Constraints> {
  const { json_schema: schema, tool_name: named } = input;
  const tools = offeredTools(input).filter(({ name }) => named === undefined || name === named);
  if (mustCall(input) && tools.length === 0) {
    throw invalidField(
      'tool_choice',
      named === undefined
        ? 'requires a call, but there are no tools'
        : `names ${JSON.stringify(named)}, which is not among the tools`,
    );
  }
  if (!schema && tools.length === 0) return {};

  const { LlamaGrammarEvaluationState } = await import('node-llama-cpp');
  const grammar = new Grammar();
  const start = async (root: string): Promise<LlamaGrammarEvaluationState> => {
    const compiled = await model.llama.createGrammar({ grammar: grammar.text(root) }).catch(() => {
      throw invalidField(
        schema ? 'json_schema' : 'tools',
        'cannot be made into a grammar: it is too large, or refers only to itself',
      );
    });
    return new LlamaGrammarEvaluationState({ model, grammar: compiled });
  };
  const calls =
    tools.length > 0 && callsRule(grammar, tools, named === undefined && input.parallel_tool_calls !== false);
  if (calls && !schema && !mustCall(input)) return { calls: await start(calls) };
  const json = schema && !mustCall(input) && grammar.json(schema, 'json_schema', true);
  const alternatives = [json, calls && `${literal(CALL_START)} ${calls}`].filter(
    (rule) => typeof rule === 'string',
  );
  return { answer: await start(anyOf(alternatives)) };
}
