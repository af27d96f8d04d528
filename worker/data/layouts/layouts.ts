import type { DataKind, Row } from '../../../common/datasets.js';
import type { ChatMessage } from '../../../common/schema.js';
import { tidyLabel } from '../../../common/labels.js';
import type { Values } from '../source.js';
import { historyMessages, isConversation, toMessages, upToLastAnswer } from './conversation.js';
import { isEmpty, requiredText, valueOf } from './fields.js';
import type { Role } from './roles.js';

export type Columns = Partial<Record<Role, string>>;

/** One record's values, by role. */
export class Fields {
  constructor(
    private readonly values: Values,
    private readonly columns: Columns,
  ) {}

  name(role: Role): string {
    return this.columns[role] ?? role;
  }

  value(role: Role): unknown {
    const column = this.columns[role];
    return column === undefined ? undefined : valueOf(this.values, column);
  }

  text(role: Role): string {
    return requiredText(this.value(role), this.name(role));
  }

  optionalText(role: Role): string | undefined {
    return isEmpty(this.value(role)) ? undefined : this.text(role);
  }
}

/** A way in which columns make up a row. */
export interface Layout {
  kind: DataKind;
  required: Role[];
  optional: Role[];
  toRow(fields: Fields): Row;
}

function chatRow(fields: Fields, messages: ChatMessage[], field: string): Row {
  const system = messages[0]?.role === 'system' ? undefined : fields.optionalText('system');
  const opening: ChatMessage[] = system === undefined ? [] : [{ role: 'system', content: system }];
  return { messages: upToLastAnswer([...opening, ...messages], field) };
}

/** Either side of an exchange may be a list of messages instead of a text. */
function side(fields: Fields, role: Role, speaker: ChatMessage['role']): ChatMessage[] {
  const value = fields.value(role);
  if (Array.isArray(value) && isConversation(value)) return toMessages(value, fields.name(role));
  const context = role === 'prompt' ? fields.optionalText('context') : undefined;
  return [{ role: speaker, content: fields.text(role) + (context === undefined ? '' : `\n\n${context}`) }];
}

function exchangeRow(fields: Fields): Row {
  const prompt = side(fields, 'prompt', 'user');
  const response = side(fields, 'response', 'assistant');
  // Preference sets repeat the prompt at the start of the answer.
  const exchange = response[0]?.role === 'assistant' ? [...prompt, ...response] : response;
  const history = historyMessages(fields.value('history'), fields.name('history'));
  return chatRow(fields, [...history, ...exchange], fields.name('response'));
}

/** Where two fit equally well, the earlier is taken. */
export const LAYOUTS: Layout[] = [
  {
    kind: 'chat',
    required: ['messages'],
    optional: ['system'],
    toRow: (fields) =>
      chatRow(fields, toMessages(fields.value('messages'), fields.name('messages')), fields.name('messages')),
  },
  {
    kind: 'chat',
    required: ['prompt', 'response'],
    optional: ['context', 'system', 'history'],
    toRow: exchangeRow,
  },
  {
    kind: 'labelled-text',
    required: ['text', 'label'],
    optional: [],
    toRow: (fields) => ({ text: fields.text('text'), label: tidyLabel(fields.text('label')) }),
  },
  {
    kind: 'pairs',
    required: ['anchor', 'positive'],
    optional: [],
    toRow: (fields) => ({ anchor: fields.text('anchor'), positive: fields.text('positive') }),
  },
  { kind: 'text', required: ['text'], optional: [], toRow: (fields) => ({ text: fields.text('text') }) },
];
