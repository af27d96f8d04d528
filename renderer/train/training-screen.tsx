import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { isFinished } from '../../common/runs.js';
import type { MetricName, Training } from '../../common/trainings.js';
import { useRouteId } from '../paths.js';
import { RunState } from '../runs/run-state.js';
import { CodeBlock } from '../ui/code-block.js';
import { Facts, Figures } from '../ui/facts.js';
import { formatNumber, ifKnown } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { ErrorNotice, Notice } from '../ui/notice.js';
import { Content, Page, Section } from '../ui/page.js';
import { ProgressLine } from '../ui/progress.js';
import { Tabs } from '../ui/tabs.js';
import { Checkpoints } from './checkpoints.js';
import { seriesQuery, useTraining } from './queries.js';
import { Report } from './report.js';
import { latestOf, NO_SERIES, type Series } from './series.js';
import { TrainingActions } from './training-actions.js';
import { TrainingCharts } from './training-charts.js';
import { settingsOf, setupOf } from './training-facts.js';
import { SCORES, TRAIN } from './words.js';

function Pace({ training, series }: { training: Training; series: Series }): ReactNode {
  const { phase, pauseReason, estimate, progress } = training;
  const latest = (metric: MetricName) => latestOf(series, metric);
  const figures = {
    Step: `${formatNumber(series.steps.at(-1) ?? 0)} of ${formatNumber(estimate.steps)}`,
    Epoch: latest('epoch')?.toFixed(1) ?? '–',
    Loss: ifKnown(latest('loss'), SCORES.loss.format) ?? '–',
    'Validation loss': ifKnown(latest('validation_loss'), SCORES.loss.format) ?? '–',
  };
  const waiting = { stage: phase === 'queued' ? 'Waiting for its turn' : 'Starting', done: 0, total: 0 };
  return (
    <div className="stack">
      {phase === 'paused' ? (
        <Notice tone={pauseReason ? 'warning' : 'idle'}>
          {pauseReason ?? 'Paused. Resume goes on from the last checkpoint, even after a restart.'}
        </Notice>
      ) : (
        <ProgressLine progress={(phase !== 'queued' && progress) || waiting} />
      )}
      <Figures items={figures} />
    </div>
  );
}

function TrainingPage({ training }: { training: Training }): ReactNode {
  const { id, name, status, output, logs } = training;
  const series = useQuery(seriesQuery(id)).data ?? NO_SERIES;
  const panels = {
    Report: output?.report && <Report report={output.report} />,
    Charts: <TrainingCharts trainings={[{ label: name, series }]} />,
    Checkpoints: <Checkpoints id={id} />,
    Details: (
      <div className="columns">
        <Section title="Training">
          <Facts items={setupOf(training)} />
        </Section>
        <Section title="Settings">
          <Facts items={settingsOf(training)} />
        </Section>
      </div>
    ),
    Log: logs.length > 0 && <CodeBlock label="Log" text={logs.join('\n')} followsEnd />,
  };
  return (
    <Page
      title={name}
      parent={TRAIN}
      beside={<RunState run={training} />}
      actions={<TrainingActions training={training} />}
    >
      <Content>
        {!isFinished(status) && <Pace training={training} series={series} />}
        {status === 'failed' && <ErrorNotice error={training.error} />}
        {output && !output.report && (
          <Notice>
            The model is ready. There is no report, because the data had too few rows to hold some out.
          </Notice>
        )}
        {/* The key opens the report as soon as there is one. */}
        <Tabs key={Boolean(output).toString()} label="About the training" panels={panels} />
      </Content>
    </Page>
  );
}

export function TrainingScreen(): ReactNode {
  return (
    <Loaded query={useTraining(useRouteId())}>{(training) => <TrainingPage training={training} />}</Loaded>
  );
}
