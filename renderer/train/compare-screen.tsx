import { useQueries } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Redirect, useSearchParams } from 'wouter';
import type { TrainingSummary } from '../../common/trainings.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Content, Page, Section } from '../ui/page.js';
import { type Column, Table } from '../ui/table.js';
import { seriesQuery, useTrainings } from './queries.js';
import { NO_SERIES } from './series.js';
import { TrainingCharts } from './training-charts.js';
import { settingsOf, setupOf } from './training-facts.js';
import { headlineOf, TRAIN } from './words.js';

function describe(training: TrainingSummary): Record<string, string | undefined> {
  const report = training.output?.report;
  return { 'Held-out score': report && headlineOf(report), ...setupOf(training), ...settingsOf(training) };
}

function Differences({ trainings }: { trainings: TrainingSummary[] }): ReactNode {
  const described = trainings.map(describe);
  const names = [...new Set(described.flatMap(Object.keys))];
  const rows = names.filter(
    (name, index) => index === 0 || new Set(described.map((facts) => facts[name])).size > 1,
  );
  const columns: Column<string>[] = [
    { title: '', cell: (name) => <span className="muted">{name}</span> },
    ...trainings.map(({ name: title }, index): Column<string> => ({
      title,
      kind: 'prose',
      cell: (name) => described[index]?.[name] ?? '–',
    })),
  ];
  return (
    <Section title="What differs">
      <Table label="What differs" frame="short" columns={columns} rows={rows} />
    </Section>
  );
}

function Comparison({ trainings }: { trainings: TrainingSummary[] }): ReactNode {
  const stored = useQueries({ queries: trainings.map(({ id }) => seriesQuery(id)) });
  if (trainings.length === 0) return <Redirect to={TRAIN.href} replace />;
  const splits = new Set(trainings.map(({ data, input }) => JSON.stringify([data.sha256, input.seed])));
  return (
    <Content>
      {splits.size > 1 && (
        <Notice>
          These trainings differ in their data or seed, so their scores come from different held-out rows.
        </Notice>
      )}
      <Differences trainings={trainings} />
      <TrainingCharts
        trainings={trainings.map(({ name }, index) => ({
          label: name,
          series: stored[index]?.data ?? NO_SERIES,
        }))}
      />
    </Content>
  );
}

export function CompareScreen(): ReactNode {
  const ids = useSearchParams()[0].get('ids')?.split(',') ?? [];
  return (
    <Page title="Compare" parent={TRAIN}>
      <Loaded query={useTrainings()}>
        {(all) => <Comparison trainings={all.filter(({ id }) => ids.includes(id))} />}
      </Loaded>
    </Page>
  );
}
