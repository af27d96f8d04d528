import { useMutation } from '@tanstack/react-query';
import { GitCompareArrows, Pause, Play, RotateCcw, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { isFinished } from '../../common/runs.js';
import type { Training, TrainingRequest } from '../../common/trainings.js';
import { request, send } from '../api/http.js';
import { useModels } from '../api/models.js';
import { ExportDialog } from '../models/export-dialog.js';
import { paths } from '../paths.js';
import { useBaseOf } from '../playground/contenders.js';
import { reportFailure } from '../shell/activities.js';
import { Button, IconButton, LinkButton } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { planTraining } from './draft.js';
import { trainingRoute } from './queries.js';
import { TRAIN } from './words.js';

function WhileUnfinished({ id, name, phase }: Training): ReactNode {
  const command = (verb: string) => send(`${trainingRoute(id)}/${verb}`, { method: 'POST' });
  const paused = phase === 'paused';
  const toggle = useMutation({
    mutationFn: () => command(paused ? 'resume' : 'pause'),
    onError: (error) => reportFailure(name, error),
  });
  return (
    <>
      <Dialog
        trigger={<Button>Cancel</Button>}
        title={`Cancel the training of ${name}?`}
        description="It stops for good, and makes no model. To go on later, pause it instead."
        confirm="Cancel the training"
        destructive
        onConfirm={() => command('cancel')}
      />
      <Button
        variant={paused ? 'primary' : 'default'}
        icon={paused ? Play : Pause}
        busy={toggle.isPending || phase === 'pausing'}
        onClick={() => toggle.mutate()}
      >
        {paused ? 'Resume' : 'Pause'}
      </Button>
    </>
  );
}

function OnceFinished({ id, name, output }: Training): ReactNode {
  const tuned = useModels().data?.find(({ version }) => version === output?.version);
  const base = useBaseOf(tuned);
  const again = useMutation({
    mutationFn: () => request<TrainingRequest>(`${trainingRoute(id)}/request`),
    onSuccess: (same) => planTraining(same),
    onError: (error) => reportFailure(name, error),
  });
  return (
    <>
      <Dialog
        trigger={<IconButton icon={Trash2} label="Delete" />}
        title={`Delete the training of ${name}?`}
        description="Its charts, report and checkpoints are deleted. A model that it made stays."
        confirm="Delete"
        destructive
        onConfirm={() => send(trainingRoute(id), { method: 'DELETE' }).then(() => navigate(TRAIN.href))}
      />
      <IconButton icon={RotateCcw} label="Train again" onClick={() => again.mutate()} />
      {output && (
        <>
          <ExportDialog name={output.model} />
          {tuned && base && (
            <LinkButton icon={GitCompareArrows} href={paths.playground(tuned.name, { with: base })}>
              Compare with base
            </LinkButton>
          )}
          <LinkButton variant="primary" icon={Play} href={paths.playground(output.model)}>
            Try it
          </LinkButton>
        </>
      )}
    </>
  );
}

export function TrainingActions({ training }: { training: Training }): ReactNode {
  return isFinished(training.status) ? <OnceFinished {...training} /> : <WhileUnfinished {...training} />;
}
