import type { ReactNode } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { isFinished } from '../../common/runs.js';
import type { Prediction } from '../api/predict.js';
import { unplacedError } from '../forms/drafts.js';
import { metricFacts } from '../runs/metrics.js';
import { CodeBlock } from '../ui/code-block.js';
import { Disclosure } from '../ui/disclosure.js';
import { Facts } from '../ui/facts.js';
import { ErrorNotice } from '../ui/notice.js';
import { ProgressLine } from '../ui/progress.js';
import { useStore } from '../ui/store.js';
import { backdropOf } from '../viewers/props.js';
import { Reasoning } from '../viewers/reasoning.js';
import { Viewer } from '../viewers/viewer.js';
import { FirstOutputWait, PredictionNotes } from './prediction-notes.js';
import { sessionOf } from './session.js';

export function Result({ model, result }: { model: ModelDetail; result: Prediction }): ReactNode {
  const { output, error, status, progress, logs = [] } = result;
  const earlier = useStore(sessionOf(model.name).earlier).filter(({ version }) => version === model.version);
  const backdrop = { ...backdropOf(model.schema.input, result.input), earlier };
  const unplaced = unplacedError(model.schema.input, error);
  const metrics = metricFacts(result.metrics ?? {});
  const running = !isFinished(status);
  return (
    <>
      {running && progress && (
        <div>
          <ProgressLine progress={progress} />
        </div>
      )}
      <Reasoning text={result.reasoning} />
      {output !== undefined && <Viewer schema={model.schema.output} value={output} backdrop={backdrop} />}
      {output === undefined && running && !progress && <FirstOutputWait model={model} />}
      {status === 'failed' &&
        (unplaced ? (
          <ErrorNotice error={unplaced} />
        ) : (
          <p className="muted">Correct the marked fields, then run again.</p>
        ))}
      <PredictionNotes status={status} metrics={result.metrics} />
      {Object.keys(metrics).length > 0 && (
        <Disclosure title="Metrics">
          <Facts items={metrics} />
        </Disclosure>
      )}
      {logs.length > 0 && <CodeBlock label="Log" text={logs.join('\n')} followsEnd />}
    </>
  );
}
