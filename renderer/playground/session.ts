import type { ModelDetail } from '../../common/models.js';
import { predict, type Prediction } from '../api/predict.js';
import { type Drafts, parseDrafts } from '../forms/drafts.js';
import { createStore, type Store } from '../ui/store.js';

export interface Turn {
  question: string;
  reply: Prediction;
}

/** What the user has going with one model. It lasts while other screens are open, and replies keep coming. */
export interface Session {
  chatDrafts: Store<Drafts>;
  turns: Store<Turn[]>;
  formDrafts: Store<Drafts>;
  result: Store<Prediction | undefined>;
  /** Stops the prediction in flight, and gives the signal for the next one. */
  interrupt: () => AbortSignal;
}

const sessions = new Map<string, Session>();

function createSession(): Session {
  let controller = new AbortController();
  return {
    chatDrafts: createStore({}),
    turns: createStore<Turn[]>([]),
    formDrafts: createStore({}),
    result: createStore<Prediction | undefined>(undefined),
    interrupt() {
      controller.abort();
      controller = new AbortController();
      return controller.signal;
    },
  };
}

export function sessionOf(model: string): Session {
  const session = sessions.get(model) ?? createSession();
  sessions.set(model, session);
  return session;
}

/** Runs `input`, or else what the model's form holds. */
export function runForm({ name, schema }: ModelDetail, input?: Record<string, unknown>): void {
  const { formDrafts, result, interrupt } = sessionOf(name);
  void predict(name, () => input ?? parseDrafts(schema.input, formDrafts.get()), interrupt(), result.set);
}
