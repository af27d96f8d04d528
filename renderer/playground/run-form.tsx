import { Play, Square } from 'lucide-react';
import type { KeyboardEvent, ReactNode } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { isFinished } from '../../common/runs.js';
import type { Prediction } from '../api/predict.js';
import { unplacedError } from '../forms/drafts.js';
import { SchemaFields } from '../forms/schema-fields.js';
import { Button } from '../ui/button.js';
import { CopyButton } from '../ui/copy-button.js';
import { ErrorNotice, Notice } from '../ui/notice.js';
import { useStore } from '../ui/store.js';
import { Reasoning } from '../viewers/reasoning.js';
import { Viewer } from '../viewers/viewer.js';
import { FirstOutputWait, PredictionNotes } from './prediction-notes.js';
import { runForm, sessionOf } from './session.js';

function Result({ model, result }: { model: ModelDetail; result: Prediction }): ReactNode {
  const { output, error, status } = result;
  const unplaced = unplacedError(model.schema.input, error);
  return (
    <>
      <Reasoning text={result.reasoning} />
      {output !== undefined && <Viewer schema={model.schema.output} value={output} />}
      {output === undefined && !isFinished(status) && <FirstOutputWait model={model} />}
      {status === 'failed' &&
        (unplaced ? (
          <ErrorNotice error={unplaced} />
        ) : (
          <p className="muted">Correct the marked fields, then run again.</p>
        ))}
      <PredictionNotes prediction={result} />
    </>
  );
}

/** The playground of any model, built from its schema alone. */
export function RunForm({ model }: { model: ModelDetail }): ReactNode {
  const session = sessionOf(model.name);
  const drafts = useStore(session.formDrafts);
  const result = useStore(session.result);
  const busy = result !== undefined && !isFinished(result.status);

  function run() {
    if (!busy) runForm(model);
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.key === 'Escape') session.interrupt();
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) run();
  }

  return (
    <div className="panes">
      <form
        className="pane"
        aria-label="Input"
        onKeyDown={onKeyDown}
        onSubmit={(event) => {
          event.preventDefault();
          run();
        }}
      >
        {model.facts.summary && <Notice>{model.facts.summary}</Notice>}
        <SchemaFields
          schema={model.schema.input}
          drafts={drafts}
          onChange={session.formDrafts.set}
          issues={result?.error?.fields}
        />
        <div className="row run-bar">
          <Button type="submit" variant="primary" icon={Play} busy={busy}>
            Run
          </Button>
          {busy && (
            <Button icon={Square} onClick={session.interrupt}>
              Stop
            </Button>
          )}
        </div>
      </form>
      <section className="pane" aria-label="Output" aria-busy={busy}>
        <div className="section-header">
          <h2>Output</h2>
          {result?.status === 'succeeded' && (
            <CopyButton
              label="Copy the output"
              text={typeof result.output === 'string' ? result.output : JSON.stringify(result.output)}
            />
          )}
        </div>
        {result ? (
          <Result model={model} result={result} />
        ) : (
          <p className="muted">Fill in the form and choose Run.</p>
        )}
      </section>
    </div>
  );
}
