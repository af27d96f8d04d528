import { useMutation } from '@tanstack/react-query';
import { Play } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { toErrorInfo } from '../../common/errors.js';
import { formatBytes, formatCount, formatDuration } from '../../common/format.js';
import type {
  Candidate,
  Training,
  TrainingEstimate,
  TrainingPlan,
  TrainingRequest,
} from '../../common/trainings.js';
import { request as call } from '../api/http.js';
import { type Drafts, readDrafts, toDrafts, unplacedError } from '../forms/drafts.js';
import { Field, Input, Select } from '../forms/field.js';
import { SchemaFields } from '../forms/schema-fields.js';
import { paths } from '../paths.js';
import { Button } from '../ui/button.js';
import { Facts } from '../ui/facts.js';
import { formatNumber, ifKnown } from '../ui/format.js';
import { ErrorNotice } from '../ui/notice.js';
import { Waiting } from '../ui/status.js';
import { Warnings } from './data-check.js';
import { draft, reviseDraft } from './draft.js';
import { baseTitle } from './words.js';

const keyOf = ({ base, recipe }: Partial<Candidate>) => `${base} ${recipe}`;

function labelOf({ base, title }: Candidate, all: Candidate[]): string {
  const hasSeveralRecipes = all.filter((other) => other.base === base).length > 1;
  return hasSeveralRecipes ? `${baseTitle(base)} · ${title}` : baseTitle(base);
}

function EstimateFacts({ estimate }: { estimate: TrainingEstimate }): ReactNode {
  const items = {
    'Training rows': ifKnown(estimate.rows?.training, formatNumber),
    'Validation rows': ifKnown(estimate.rows?.validation, formatNumber),
    'Held out for the report': ifKnown(estimate.rows?.heldOut, formatNumber),
    'Rows cut short': ifKnown(estimate.truncatedRows || undefined, formatNumber),
    'Tokens to learn': ifKnown(estimate.trainableTokens, formatNumber),
    Steps: formatNumber(estimate.steps),
    'Parameters to train': ifKnown(estimate.trainableParameters, formatCount),
  };
  return <Facts items={items} />;
}

function costOf({ seconds, memoryBytes }: TrainingEstimate): string {
  if (seconds === undefined) return 'Its time and memory are not known ahead';
  return `${seconds < 10 ? 'A few seconds' : `About ${formatDuration(seconds)}`} · ${formatBytes(memoryBytes)} of memory`;
}

interface PlanFormProps {
  request: TrainingRequest;
  plan: TrainingPlan;
  outdated: boolean;
}

export function PlanForm({ request, plan, outdated }: PlanFormProps): ReactNode {
  const { candidates, chosen, estimate, schema = {} } = plan;
  const [typed, setTyped] = useState<Drafts>();
  const drafts = typed ?? toDrafts(schema, request.input ?? {});
  const { issues } = readDrafts(schema, drafts);
  const start = useMutation({
    mutationFn: () =>
      call<Training>('/api/trainings', { body: { base: chosen?.base, recipe: chosen?.recipe, ...request } }),
    onSuccess({ id }) {
      navigate(paths.training(id), { replace: true });
      draft.set(undefined);
    },
  });
  const refusal = start.error ? toErrorInfo(start.error) : plan.refusal;

  function change(part: Partial<TrainingRequest>) {
    start.reset();
    reviseDraft({ ...request, ...part });
  }

  function choose(key: string) {
    const candidate = candidates.find((other) => keyOf(other) === key);
    setTyped(undefined);
    change({ base: candidate?.base, recipe: candidate?.recipe, input: undefined });
  }

  function type(next: Drafts) {
    setTyped(next);
    change({ input: readDrafts(schema, next).input });
  }

  const offered = candidates.map((candidate) => ({
    value: keyOf(candidate),
    label: labelOf(candidate, candidates),
  }));
  const current = keyOf({ base: request.base ?? chosen?.base, recipe: request.recipe ?? chosen?.recipe });
  const options = chosen ? offered : [{ value: current, label: 'Choose a model' }, ...offered];
  return (
    <form
      className="plan-form"
      aria-label="Training"
      onSubmit={(event) => {
        event.preventDefault();
        start.mutate();
      }}
    >
      <div className="pane">
        {candidates.length > 0 && (
          <>
            <Field label="Base model" hint={chosen?.title}>
              {(attributes) => <Select {...attributes} options={options} value={current} onChange={choose} />}
            </Field>
            <Field label="Name of the result">
              {(attributes) => (
                <Input
                  {...attributes}
                  placeholder={plan.suggestedName}
                  value={request.name ?? ''}
                  onChange={(name) => change({ name: name || undefined })}
                />
              )}
            </Field>
          </>
        )}
        <SchemaFields
          schema={schema}
          drafts={drafts}
          onChange={type}
          issues={[...issues, ...(refusal?.fields ?? [])]}
        />
        {estimate && <Warnings warnings={estimate.warnings} />}
        {estimate && <EstimateFacts estimate={estimate} />}
      </div>
      <footer className="stack">
        <ErrorNotice error={unplacedError(schema, refusal)} />
        <div className="hint">
          {outdated ? <Waiting>Updating the estimate…</Waiting> : estimate && costOf(estimate)}
        </div>
        <Button
          type="submit"
          variant="primary"
          icon={Play}
          busy={start.isPending}
          disabled={outdated || issues.length > 0 || plan.refusal !== undefined}
        >
          Start training
        </Button>
      </footer>
    </form>
  );
}
