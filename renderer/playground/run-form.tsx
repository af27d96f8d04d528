import { Code, Play, Square } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useState } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { isFinished } from '../../common/runs.js';
import type { Prediction } from '../api/predict.js';
import { CorrectButton } from '../datasets/correct-dialog.js';
import { exampleOfRun } from '../datasets/examples.js';
import { SchemaFields } from '../forms/schema-fields.js';
import { Button } from '../ui/button.js';
import { CopyButton } from '../ui/copy-button.js';
import { Notice } from '../ui/notice.js';
import { useStore } from '../ui/store.js';
import { ContenderLabel, roleOf } from './contender-label.js';
import { FormCode } from './form-code.js';
import { Result } from './result.js';
import { runForm, sessionOf } from './session.js';

const isBusy = (result?: Prediction) => result !== undefined && !isFinished(result.status);

interface OutputProps {
  models: ModelDetail[];
  index: number;
  result?: Prediction;
  hidden: boolean;
}

function Output({ models, index, result, hidden }: OutputProps): ReactNode {
  const model = models[index]!;
  const isAlone = models.length === 1;
  const run = result?.status === 'succeeded' ? result.run : undefined;
  return (
    <section
      className="pane"
      aria-label={isAlone ? 'Output' : `Output of ${model.name}`}
      aria-busy={isBusy(result)}
      hidden={hidden}
      tabIndex={0}
    >
      <div className="section-header">
        {isAlone ? <h2>Output</h2> : <ContenderLabel name={model.name} lineage={roleOf(models, index)} />}
        {run && (
          <div className="output-tools">
            <CorrectButton answer={exampleOfRun(model.schema, run)} compact={!isAlone} />
            <CopyButton
              label="Copy the output"
              text={typeof run.output === 'string' ? run.output : JSON.stringify(run.output)}
            />
          </div>
        )}
      </div>
      {result ? (
        <Result model={model} result={result} />
      ) : (
        <p className="muted">Fill in the form and choose Run.</p>
      )}
    </section>
  );
}

/** The playground of any model, built from its schema alone. A second model gets the same input. */
export function RunForm({ models }: { models: ModelDetail[] }): ReactNode {
  const model = models[0]!;
  const session = sessionOf(model.name);
  const drafts = useStore(session.formDrafts);
  const shown = useStore(session.results);
  const results = models.map(({ name }, index) =>
    shown[index]?.model === name ? shown[index].result : undefined,
  );
  const busy = results.some(isBusy);
  const [showsCode, setShowsCode] = useState(false);

  function run() {
    setShowsCode(false);
    if (!busy) runForm(models);
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.key === 'Escape') session.interrupt();
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) run();
  }

  return (
    <div className={models.length > 1 ? 'panes compared-forms' : 'panes'}>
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
          issues={results[0]?.error?.fields}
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
      {results.map((result, index) => (
        <Output key={index} {...{ models, index, result }} hidden={showsCode} />
      ))}
    </div>
  );
}
