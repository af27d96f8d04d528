import { Code, Play, Square } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useState } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { isFinished } from '../../common/runs.js';
import { SchemaFields } from '../forms/schema-fields.js';
import { Button } from '../ui/button.js';
import { CopyButton } from '../ui/copy-button.js';
import { Notice } from '../ui/notice.js';
import { useStore } from '../ui/store.js';
import { FormCode } from './form-code.js';
import { Result } from './result.js';
import { runForm, sessionOf } from './session.js';

/** The playground of any model, built from its schema alone. */
export function RunForm({ model }: { model: ModelDetail }): ReactNode {
  const session = sessionOf(model.name);
  const drafts = useStore(session.formDrafts);
  const result = useStore(session.result);
  const busy = result !== undefined && !isFinished(result.status);
  const [showsCode, setShowsCode] = useState(false);

  function run() {
    setShowsCode(false);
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
          <span className="grow" />
          <Button icon={Code} aria-pressed={showsCode} onClick={() => setShowsCode(!showsCode)}>
            Code
          </Button>
        </div>
      </form>
      {showsCode && (
        <section className="pane" aria-label="Code">
          <div className="section-header">
            <h2>This form as code</h2>
          </div>
          <FormCode model={model} drafts={drafts} />
        </section>
      )}
      <section className="pane" aria-label="Output" aria-busy={busy} hidden={showsCode}>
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
