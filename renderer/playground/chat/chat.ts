import type {
  Conversation,
  ConversationContent,
  ConversationSummary,
  Turn,
} from '../../../common/conversations.js';
import { toErrorInfo } from '../../../common/errors.js';
import { isFinished } from '../../../common/runs.js';
import { request } from '../../api/http.js';
import type { Drafts } from '../../forms/drafts.js';
import { createStore } from '../../ui/store.js';
import { createInterrupter } from '../interrupter.js';

export const conversationRoute = (id: string): string => `/api/conversations/${id}`;

// `randomUUID` is missing on a page that another machine serves over plain HTTP.
const newId = () =>
  Array.from(crypto.getRandomValues(new Uint32Array(3)), (part) => part.toString(36)).join('');

export function isUnderWay(turn: Turn | undefined): boolean {
  return turn?.replies.some(({ status }) => !isFinished(status)) ?? false;
}

/** A conversation that is open in this window. It lasts while other screens show, and replies keep coming. */
export class Chat {
  /** Tells it from other chats, even when its id changes. */
  readonly key = newId();
  /** Its id, once it has been saved. */
  readonly savedAs = createStore<string | undefined>(undefined);
  readonly turns = createStore<Turn[]>([]);
  readonly drafts = createStore<Drafts>({});
  /** What is typed and not yet sent. */
  readonly message = createStore('');
  /** Why the last save failed. */
  readonly problem = createStore<Error | undefined>(undefined);
  readonly interrupt = createInterrupter();
  id = this.key;
  isKept = false;
  private secretFields: string[] = [];
  /** The id of the conversation that it is a copy of, until the address has followed. */
  private formerId?: string;
  private revision = 0;
  private written = '';
  private saving = Promise.resolve();

  constructor(readonly models: string[]) {}

  static restore({ id, models, parameters, turns, revision }: Conversation): Chat {
    const chat = new Chat(models);
    chat.keep(true);
    chat.revision = revision;
    chat.savedAs.set(id);
    chat.id = id;
    chat.drafts.set(parameters);
    // A reply that was under way ended with its window.
    chat.turns.set(
      turns.map(({ question, replies }) => ({
        question,
        replies: replies.map((reply) =>
          isFinished(reply.status) ? reply : { ...reply, status: 'canceled' },
        ),
      })),
    );
    chat.written = JSON.stringify(chat.content());
    return chat;
  }

  /** A visitor's chats are not saved, and nor are the parameters that hold secrets. */
  keep(isKept: boolean, secretFields: string[] = []): void {
    this.isKept = isKept;
    this.secretFields = secretFields;
  }

  /** Never rejects: a failure is in `problem`. */
  save(): Promise<void> {
    this.saving = this.saving
      .then(() => this.write())
      .then(
        () => this.problem.set(undefined),
        (error: Error) => this.problem.set(error),
      );
    return this.saving;
  }

  answersTo(id: string): boolean {
    return id === this.id || id === this.formerId;
  }

  forgetFormerId(): void {
    this.formerId = undefined;
  }

  private content(): Omit<ConversationContent, 'revision'> {
    const typed = Object.entries(this.drafts.get()).filter(([name]) => !this.secretFields.includes(name));
    return { models: this.models, parameters: Object.fromEntries(typed), turns: this.turns.get() };
  }

  private async write(): Promise<void> {
    const { id, revision } = this;
    const content = this.content();
    const text = JSON.stringify(content);
    if (!this.isKept || content.turns.length === 0 || text === this.written) return;
    try {
      const body: ConversationContent = { ...content, revision };
      this.revision = (
        await request<ConversationSummary>(conversationRoute(id), { method: 'PUT', body })
      ).revision;
      this.written = text;
      this.savedAs.set(id);
    } catch (error) {
      if (toErrorInfo(error).code !== 'conflict') throw error;
      // Another window has changed it, so this one goes on as a copy and neither is lost.
      this.revision = 0;
      this.formerId ??= id;
      this.id = newId();
      await this.write();
    }
  }
}
