import './train.css';
import { GitCompareArrows, GraduationCap } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import type { TrainingSummary } from '../../common/trainings.js';
import { ChooseButtons } from '../drop/choose-buttons.js';
import { baseName } from '../drop/source.js';
import { paths } from '../paths.js';
import { RunState } from '../runs/run-state.js';
import { Button, LinkButton } from '../ui/button.js';
import { MAX_LINES } from '../ui/chart.js';
import { formatTime } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Content, Empty, Page, Section } from '../ui/page.js';
import { useStore } from '../ui/store.js';
import { type Column, Table } from '../ui/table.js';
import { draft, planTraining, trainOnItems } from './draft.js';
import { useSamples, useTrainings } from './queries.js';
import { baseTitle, headlineOf } from './words.js';

function Samples(): ReactNode {
  const samples = useSamples().data ?? [];
  if (samples.length === 0) return null;
  return (
    <Section title="Or start from a sample">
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
  { title: 'Status', cell: (training) => <RunState run={training} /> },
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

export function TrainScreen(): ReactNode {
  const waiting = useStore(draft);
  const choose = <ChooseButtons verb="Choose" primary onChoose={trainOnItems} />;
  return (
    <Page title="Train">
      <Content>
        {waiting && (
          <Notice action={<LinkButton href="/train/new">Continue</LinkButton>}>
            The training on {baseName(waiting.request.data)} has not been started yet.
          </Notice>
        )}
        <Loaded query={useTrainings()}>{(all) => all.length > 0 && <Trainings trainings={all} />}</Loaded>
        <div className="drop-zone">
          <Empty icon={GraduationCap} title="Drop a data set to fine-tune a model" actions={choose}>
            CSV, JSONL, xlsx, Parquet or plain text, or a folder of images with a sub-folder for each class.
            You see how it was read before anything starts.
          </Empty>
        </div>
        <Samples />
      </Content>
    </Page>
  );
}
