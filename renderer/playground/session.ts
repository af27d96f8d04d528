import type { ModelDetail } from '../../common/models.js';
import { mainInputOf } from '../../common/schema.js';
import { hasField } from '../../common/schema-walk.js';
import { fileNameOf, isShowable } from '../api/files.js';
import { predict, type Prediction } from '../api/predict.js';
import { type Drafts, parseDrafts } from '../forms/drafts.js';
import { filesTaken } from '../forms/intake.js';
import { plainText } from '../ui/format.js';
import { createStore, type Store } from '../ui/store.js';

const MAX_EARLIER = 10;

interface EarlierOutput {
  /** The input that gave it. */
  name: string;
  value: unknown;
  version: string;
}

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
  earlier: Store<EarlierOutput[]>;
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
    earlier: createStore<EarlierOutput[]>([]),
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

/** Keeps the output on show, for the next one to be compared with. */
function rememberResult({ schema }: ModelDetail, { result, earlier }: Session): void {
  const run = result.get()?.run;
  if (run?.status !== 'succeeded' || !hasField(schema.output, (field) => field['x-meaning'] === 'embedding'))
    return;
  const main = run.input[mainInputOf(schema.input) ?? ''];
  const name = isShowable(main) ? fileNameOf(main) : plainText(main ?? run.input);
  const others = earlier.get().filter((other) => other.name !== name);
  earlier.set([{ name, value: run.output, version: run.version }, ...others].slice(0, MAX_EARLIER));
}

/** Runs `input`, or else what the model's form holds. */
export function runForm(model: ModelDetail, input?: Record<string, unknown>): void {
  const session = sessionOf(model.name);
  rememberResult(model, session);
  async function readInput() {
    await filesTaken();
    return input ?? parseDrafts(model.schema.input, session.formDrafts.get());
  }
  void predict(model, readInput, session.interrupt(), session.result.set);
}
