import './train.css';
import { GitCompareArrows, GraduationCap } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import type { TrainingSummary } from '../../common/trainings.js';
import { DatasetList } from '../datasets/dataset-list.js';
import { useDatasets } from '../datasets/queries.js';
import { ChooseButtons } from '../drop/choose-buttons.js';
import { paths } from '../paths.js';
import { RunState } from '../runs/run-state.js';
import { Button, LinkButton } from '../ui/button.js';
import { MAX_LINES } from '../ui/chart-paint.js';
import { formatTime } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Content, Empty, Page, Section } from '../ui/page.js';
import { useStore } from '../ui/store.js';
import { type Column, Table } from '../ui/table.js';
import { draft, planTraining, trainOnItems } from './draft.js';
import { useSamples, useTrainings } from './queries.js';
import { baseTitle, dataTitle, headlineOf } from './words.js';

function Samples(): ReactNode {
  const samples = useSamples().data ?? [];
  if (samples.length === 0) return null;
  return (
    <Section title="Samples to start from">
      <div className="samples">
        {samples.map(({ title, description, request }) => (
          <button
            key={title}
            type="button"
            className="card stack-tight"
            onClick={() => planTraining(request)}
          >
            <strong>{title}</strong>
            <span className="hint">{description}</span>
          </button>
        ))}
      </div>
    </Section>
  );
}

function shareDone({ phase, progress }: TrainingSummary): string | undefined {
  return phase && progress?.total ? `${Math.floor((100 * progress.done) / progress.total)}%` : undefined;
}

const COLUMNS: Column<TrainingSummary>[] = [
  {
    title: 'Model',
    kind: 'main',
    cell: ({ id, name, model, data }) => (
      <>
        <Link className="row-link" href={paths.training(id)}>
          {name}
        </Link>
        <div className="hint truncate">
          {baseTitle(model)} · {data.name}
        </div>
      </>
    ),
  },
  { title: 'Held-out score', cell: ({ output }) => output?.report && headlineOf(output.report) },
  {
    title: 'Status',
    cell: (training) => (
      <span className="row">
        <RunState run={training} />
        <span className="muted">{shareDone(training)}</span>
      </span>
    ),
  },
  { title: 'Started', kind: 'extra', cell: ({ createdAt }) => formatTime(createdAt) },
];

function Trainings({ trainings }: { trainings: TrainingSummary[] }): ReactNode {
  const [chosen, setChosen] = useState<string[]>([]);
  const choice: Column<TrainingSummary> = {
    title: '',
    cell: ({ id, name }) => (
      <input
        type="checkbox"
        aria-label={`Compare ${name}`}
        checked={chosen.includes(id)}
        disabled={chosen.length >= MAX_LINES && !chosen.includes(id)}
        onChange={({ target }) =>
          setChosen(target.checked ? [...chosen, id] : chosen.filter((other) => other !== id))
        }
      />
    ),
  };
  const compare = (
    <Button
      icon={GitCompareArrows}
      disabled={chosen.length < 2}
      title="Tick two or more trainings"
      onClick={() => navigate(`/train/compare?ids=${chosen.join(',')}`)}
    >
      Compare
    </Button>
  );
  const comparable = trainings.length > 1;
  return (
    <Section title="Trainings" aside={comparable && compare}>
      <Table
        label="Trainings"
        columns={comparable ? [choice, ...COLUMNS] : COLUMNS}
        rows={trainings}
        rowKey={({ id }) => id}
      />
    </Section>
  );
}

const FORMATS =
  'CSV, JSONL, xlsx, Parquet or plain text, or a folder of images with a sub-folder for each class.';

function DropZone({ isCompact }: { isCompact: boolean }): ReactNode {
  const title = 'Drop a data set to fine-tune a model';
  const choose = <ChooseButtons verb="Choose" primary onChoose={trainOnItems} />;
  if (isCompact) {
    return (
      <div className="drop-zone drop-strip">
        <div className="grow">
          <h2>{title}</h2>
          <p className="hint">{FORMATS}</p>
        </div>
        {choose}
      </div>
    );
  }
  return (
    <div className="drop-zone">
      <Empty icon={GraduationCap} title={title} actions={choose}>
        {FORMATS} You see how it was read before anything starts. Answers that you correct in the playground
        gather here too.
      </Empty>
    </div>
  );
}

export function TrainScreen(): ReactNode {
  const waiting = useStore(draft);
  const datasets = useDatasets().data ?? [];
  return (
    <Page title="Train">
      <Loaded query={useTrainings()}>
        {(trainings) => (
          <Content>
            {waiting && (
              <Notice action={<LinkButton href="/train/new">Continue</LinkButton>}>
                The training on {dataTitle(waiting.request.data)} has not been started yet.
              </Notice>
            )}
            <DropZone isCompact={trainings.length + datasets.length > 0} />
            {datasets.length > 0 && <DatasetList datasets={datasets} />}
            {trainings.length > 0 && <Trainings trainings={trainings} />}
            <Samples />
          </Content>
        )}
      </Loaded>
    </Page>
  );
}
