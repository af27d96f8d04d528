import { useMutation } from '@tanstack/react-query';
import { Play } from 'lucide-react';
import type { ReactNode } from 'react';
import { navigate } from 'wouter/use-browser-location';
import type { ModelDetail } from '../../common/models.js';
import type { Checkpoint } from '../../common/trainings.js';
import { request } from '../api/http.js';
import { paths } from '../paths.js';
import { Button } from '../ui/button.js';
import { formatNumber, formatPercent, formatTime, ifKnown } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { ErrorNotice } from '../ui/notice.js';
import { Tag } from '../ui/status.js';
import { type Column, Table } from '../ui/table.js';
import { trainingRoute, useCheckpoints } from './queries.js';
import { SCORES } from './words.js';

const COLUMNS: Column<Checkpoint>[] = [
  {
    title: 'Checkpoint',
    kind: 'main',
    cell: ({ step, best }) => (
      <span className="row">
        Step {formatNumber(step)} {best && <Tag>best</Tag>}
      </span>
    ),
  },
  {
    title: 'Validation loss',
    kind: 'number',
    cell: ({ validation }) => ifKnown(validation?.loss, SCORES.loss.format),
  },
  { title: 'Score', kind: 'number', cell: ({ validation }) => ifKnown(validation?.score, formatPercent) },
  { title: 'Saved', kind: 'extra', cell: ({ createdAt }) => formatTime(createdAt) },
];

export function Checkpoints({ id }: { id: string }): ReactNode {
  const serve = useMutation({
    mutationFn: (step: number) =>
      request<ModelDetail>(`${trainingRoute(id)}/checkpoints/${step}/serve`, { body: {} }),
  });
  const action: Column<Checkpoint> = {
    title: '',
    cell: ({ step }) => (
      <Button
        icon={Play}
        disabled={serve.isPending}
        busy={serve.isPending && serve.variables === step}
        onClick={() => serve.mutate(step, { onSuccess: ({ name }) => navigate(paths.playground(name)) })}
      >
        Serve
      </Button>
    ),
  };
  return (
    <div className="stack">
      <p className="muted">
        The best checkpoint and the last few are kept. Serving one adds it to your models and opens it in the
        playground.
      </p>
      <ErrorNotice error={serve.error} />
      <Loaded query={useCheckpoints(id)}>
        {(rows) =>
          rows.length > 0 ? (
            <Table label="Checkpoints" columns={[...COLUMNS, action]} rows={rows} />
          ) : (
            <p>None has been saved.</p>
          )
        }
      </Loaded>
    </div>
  );
}
