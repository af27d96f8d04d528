// Tool calls, in the convention of Hermes and Qwen: JSON between <tool_call> tags.
import { randomBytes } from 'node:crypto';
import type { ReplyEvent, Tool, ToolMessage } from '../../../common/replies.js';
import type { ChatMessage } from '../../../common/schema.js';
import { anyOf, literal, repeat } from './grammar/gbnf.js';
import type { Grammar } from './grammar/json-schema.js';

export const CALL_START = '<tool_call>';
export const CALL_END = '</tool_call>';

/** A weak model would otherwise repeat a call until the context is full. */
const MAX_CALLS = 16;
const NO_PARAMETERS = { type: 'object', properties: {} };

const callHead = (name: string): string => `{"name": ${JSON.stringify(name)}, "arguments": `;

/** Whether a chat template describes tools in this convention by itself. */
export function templateHasTools(template: string): boolean {
  return (
    template.includes(CALL_START) && template.includes('tools') && !/<function=|<arg_key>/.test(template)
  );
}

function parsedOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** The variables of a template that knows tools, which expects them as OpenAI's API has them. */
export function nativeToolVariables(
  messages: ToolMessage[],
  tools: Tool[],
): { messages: object[]; tools?: object[] } {
  const withCalls = (message: ToolMessage): object => {
    if (!('tool_calls' in message) || !message.tool_calls) return message;
    const calls = message.tool_calls.map(({ id, name, arguments: text }) => ({
      id,
      type: 'function',
      function: { name, arguments: parsedOrText(text) },
    }));
    return { ...message, tool_calls: calls };
  };
  const described = tools.map(({ name, description = '', parameters = NO_PARAMETERS }) => ({
    type: 'function',
    function: { name, description, parameters },
  }));
  return { messages: messages.map(withCalls), ...(tools.length > 0 && { tools: described }) };
}

function instructions(tools: Tool[]): string {
  const lines = tools.map(({ name, description, parameters = NO_PARAMETERS }) =>
    JSON.stringify({ name, description, parameters }),
  );
  const example = `${CALL_START}\n${callHead('the name')}{"a parameter": "its value"}}\n${CALL_END}`;
  return `These functions are available:\n${lines.join('\n')}\n\nTo call one, write:\n${example}\nIts result comes back between <tool_response> tags.`;
}

/** For any other template: the tools, calls and results spelled out in ordinary turns. */
export function spellOutTools(messages: ToolMessage[], tools: Tool[]): ChatMessage[] {
  const turns: ChatMessage[] = [];
  for (const [index, message] of messages.entries()) {
    if (message.role === 'tool') {
      const result = `<tool_response>\n${message.content}\n</tool_response>`;
      // Some templates insist that the roles alternate.
      const earlier = messages[index - 1]?.role === 'tool' ? `${turns.pop()?.content}\n` : '';
      turns.push({ role: 'user', content: earlier + result });
    } else {
      const calls = (message.tool_calls ?? []).map(
        (call) => `${CALL_START}\n${callHead(call.name)}${call.arguments}}\n${CALL_END}`,
      );
      turns.push({ role: message.role, content: [message.content, ...calls].filter(Boolean).join('\n') });
    }
  }
  if (tools.length === 0) return turns;
  const system = turns[0]?.role === 'system' ? `${turns.shift()?.content}\n\n` : '';
  return [{ role: 'system', content: system + instructions(tools) }, ...turns];
}

/** The rule for what follows the first `CALL_START`. */
export function callsRule(grammar: Grammar, tools: Tool[], parallel: boolean): string {
  const options = tools.map(({ name, parameters = NO_PARAMETERS, strict = false }) => {
    return `${literal(callHead(name))} ${grammar.json({ type: 'object', ...parameters }, 'tools', strict)}`;
  });
  const call = grammar.rule(`"\\n"? ${anyOf(options)} "}" "\\n"? ${literal(CALL_END)}`);
  return `${call} ${repeat(grammar.rule(`"\\n"? ${literal(CALL_START)} ${call}`), 0, parallel ? MAX_CALLS - 1 : 0)}`;
}

/** Turns the text that `callsRule` allows into events, as it arrives. */
export class CallReader {
  private head = '';
  private depth = 0;
  private inString = false;
  private escaped = false;

  constructor(private readonly emit: (event: ReplyEvent) => void) {}

  push(text: string): void {
    let piece = '';
    for (const character of text) {
      if (this.depth === 0 && !this.opensArguments(character)) continue;
      piece += character;
      this.follow(character);
      if (this.depth > 0) continue;
      this.emit({ type: 'tool-arguments', text: piece });
      piece = '';
    }
    if (piece) this.emit({ type: 'tool-arguments', text: piece });
  }

  private opensArguments(character: string): boolean {
    const name = /\{"name": "([^"]+)", "arguments": $/.exec(this.head)?.[1];
    this.head = name ? '' : this.head + character;
    if (name) this.emit({ type: 'tool-call', id: `call_${randomBytes(12).toString('hex')}`, name });
    return name !== undefined;
  }

  private follow(character: string): void {
    if (this.escaped) this.escaped = false;
    else if (character === '"') this.inString = !this.inString;
    else if (this.inString) this.escaped = character === '\\';
    else if ('{['.includes(character)) this.depth++;
    else if ('}]'.includes(character)) this.depth--;
  }
}
