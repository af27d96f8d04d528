import { Play, Sheet } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { ChooseButtons } from '../drop/choose-buttons.js';
import { readDrop } from '../drop/read-drop.js';
import { bundle, sourceAt } from '../drop/source.js';
import { Button } from '../ui/button.js';
import { plural } from '../ui/format.js';
import { ErrorNotice, Notice } from '../ui/notice.js';
import { ProgressLine } from '../ui/progress.js';
import { useStore } from '../ui/store.js';
import { batchOf, chooseRows, runBatch } from './batch.js';
import { BatchForm } from './batch-form.js';
import { BatchReport } from './batch-report.js';

/** While the panel is open, what is dropped on the window is its rows, and not data to train on. */
function useDroppedRows(model: string): void {
  useEffect(() => {
    const take = (event: DragEvent) => {
      if (event.defaultPrevented || !event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      void readDrop(event.dataTransfer).then((items) => chooseRows(model, bundle(items)));
    };
    document.addEventListener('drop', take);
    return () => document.removeEventListener('drop', take);
  }, [model]);
}

export function BatchPanel({ model }: { model: ModelDetail }): ReactNode {
  const batch = batchOf(model.name);
  const { setup, work, result, error } = useStore(batch);
  useDroppedRows(model.name);
  return (
    <div className="stack-loose">
      <div className="stack">
        <div className="file-well">
          <Sheet />
          <p>
            {setup
              ? `${setup.name}: ${plural(setup.plan.rows, 'row')}`
              : 'Drop a CSV file or a folder, to run the model on each row or file.'}
          </p>
          <div className="row">
            <ChooseButtons verb="Choose" onChoose={(items) => chooseRows(model.name, bundle(items))} />
          </div>
        </div>
        {setup?.plan.warnings.map((warning) => (
          <Notice
            key={warning}
            tone="warning"
            action={
              warning === setup.plan.headerDoubt && (
                <Button onClick={() => chooseRows(model.name, sourceAt(setup.path), { header: false })}>
                  It is data
                </Button>
              )
            }
          >
            {warning}
          </Notice>
        ))}
        {setup && (
          <div className="stack" inert={work !== undefined}>
            <BatchForm
              schema={model.schema.input}
              setup={setup}
              issues={error?.fields}
              onChange={(next) => batch.set({ setup: next, result })}
            />
            <div>
              <Button
                variant="primary"
                icon={Play}
                disabled={work !== undefined}
                onClick={() => runBatch(model)}
              >
                Run {plural(setup.plan.rows, 'row')}
              </Button>
            </div>
          </div>
        )}
        {work && (
          <div className="row">
            <ProgressLine progress={work.progress} />
            <Button onClick={work.cancel}>Cancel</Button>
          </div>
        )}
        <ErrorNotice
          error={
            error && {
              ...error,
              message: error.fields?.find(({ field }) => field === 'columns')?.message ?? error.message,
            }
          }
        />
      </div>
      {result && <BatchReport result={result} />}
    </div>
  );
}
