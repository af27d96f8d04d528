// The bodies of the routes under /api/conversations.
import type { ErrorInfo } from './errors.js';
import type { Run, RunStatus } from './runs.js';

export const MAX_TITLE_LENGTH = 120;

/** One model's answer to a question. */
export interface SavedReply {
  status: RunStatus;
  text: string;
  reasoning?: string;
  error?: ErrorInfo;
  metrics?: Run['metrics'];
  /** The id of its run. */
  run?: string;
  /** The data set that it was added to. `text` is then the user's. */
  dataset?: string;
}

export interface Turn {
  question: string;
  /** One for each of the conversation's models. */
  replies: SavedReply[];
}

/** PUT /api/conversations/:id, which answers with the `ConversationSummary`. */
export interface ConversationContent {
  /** One, or two that answer side by side. */
  models: string[];
  /** The models' other inputs, such as `system` and `temperature`, as they were typed. */
  parameters: Record<string, string>;
  turns: Turn[];
  /** The revision that this one follows, or 0. Any other is a conflict, so no window overwrites another's. */
  revision: number;
}

/** GET /api/conversations, last changed first. */
export interface ConversationSummary extends Pick<ConversationContent, 'models' | 'revision'> {
  id: string;
  title: string;
  updatedAt: string;
}

/** GET /api/conversations/:id */
export type Conversation = ConversationSummary & ConversationContent;
