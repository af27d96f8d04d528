import type { ModelDetail } from '../../common/models.js';
import { mainInputOf } from '../../common/schema.js';
import { hasField } from '../../common/schema-walk.js';
import { fileNameOf, isShowable } from '../api/files.js';
import { predict, type Prediction } from '../api/predict.js';
import { type Drafts, parseDrafts } from '../forms/drafts.js';
import { filesTaken } from '../forms/intake.js';
import { plainText } from '../ui/format.js';
import { createStore, type Store } from '../ui/store.js';
import { createInterrupter } from './interrupter.js';

const MAX_EARLIER = 10;

interface EarlierOutput {
  /** The input that gave it. */
  name: string;
  value: unknown;
  version: string;
}

/** A model's form. It lasts while other screens are open, and output keeps coming. */
export interface Session {
  formDrafts: Store<Drafts>;
  /** The model's own, then that of a model beside it. */
  results: Store<{ model: string; result: Prediction }[]>;
  earlier: Store<EarlierOutput[]>;
  interrupt: () => AbortSignal;
}

const sessions = new Map<string, Session>();

export function sessionOf(model: string): Session {
  const session: Session = sessions.get(model) ?? {
    formDrafts: createStore({}),
    results: createStore<ReturnType<Session['results']['get']>>([]),
    earlier: createStore<EarlierOutput[]>([]),
    interrupt: createInterrupter(),
  };
  sessions.set(model, session);
  return session;
}

/** Keeps the output on show, for the next one to be compared with. */
function rememberResult({ name: model, schema }: ModelDetail, run: Prediction['run']): void {
  if (run?.status !== 'succeeded' || !hasField(schema.output, (field) => field['x-meaning'] === 'embedding'))
    return;
  const { earlier } = sessionOf(model);
  const main = run.input[mainInputOf(schema.input) ?? ''];
  const name = isShowable(main) ? fileNameOf(main) : plainText(main ?? run.input);
  const others = earlier.get().filter((other) => other.name !== name);
  earlier.set([{ name, value: run.output, version: run.version }, ...others].slice(0, MAX_EARLIER));
}

/** Runs each model on `input`, or else on those fields of the first one's form that it has. */
export function runForm(models: ModelDetail[], input?: Record<string, unknown>): void {
  const { formDrafts, results, interrupt } = sessionOf(models[0]!.name);
  const signal = interrupt();
  const previous = results.get();
  const entries = models.map(({ name }): (typeof previous)[number] => ({
    model: name,
    result: { status: 'starting' },
  }));
  results.set([...entries]);
  for (const [index, model] of models.entries()) {
    rememberResult(model, previous.find((entry) => entry.model === model.name)?.result.run);
    const readInput = async () => {
      await filesTaken();
      return input ?? parseDrafts(model.schema.input, formDrafts.get());
    };
    void predict(model, readInput, signal, (result) => {
      // By identity, so that a run which a later one has replaced changes nothing.
      const replaced = entries[index];
      const entry = (entries[index] = { model: model.name, result });
      results.set(results.get().map((other) => (other === replaced ? entry : other)));
    });
  }
}
