import { useMutation } from '@tanstack/react-query';
import { Download, RotateCcw } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import { toErrorInfo } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';
import type { PullChoice, PullPlan, PullRequest } from '../../common/pulls.js';
import { send } from '../api/http.js';
import { useModels } from '../api/models.js';
import { Field, Input } from '../forms/field.js';
import { Button } from '../ui/button.js';
import { Modal } from '../ui/dialog.js';
import { ErrorNotice, Notice } from '../ui/notice.js';
import { Waiting } from '../ui/status.js';
import { ChoiceList } from './choice-list.js';
import { HubToken, needsToken } from './hub-token.js';
import { usePlan } from './queries.js';

/** What the user has picked to download, before choosing among its files. */
export interface Wish {
  title: string;
  reference: string;
  name?: string;
  /** The reference of the choice to recommend, if it fits. */
  preferred?: string;
}

interface PullDialogProps {
  wish: Wish;
  onStarted: () => void;
  onClose: () => void;
}

function withPreferred(choices: PullChoice[], preferred?: string): PullChoice[] {
  const best = choices.find(({ reference, fit }) => reference === preferred && fit === 'fits');
  return best ? choices.map((choice) => ({ ...choice, recommended: choice === best })) : choices;
}

function machineLine({ memoryBudgetBytes, freeDiskBytes }: PullPlan, chosen?: PullChoice): string {
  const budget = `${formatBytes(memoryBudgetBytes)} of memory for models and ${formatBytes(freeDiskBytes)} of free disk`;
  const needs = chosen?.memoryBytes ? `It needs about ${formatBytes(chosen.memoryBytes)}. ` : '';
  return `${needs}This machine has ${budget}.`;
}

function Chooser({ plan, wish, onStarted, onClose }: PullDialogProps & { plan: PullPlan }): ReactNode {
  const [choices] = useState(() => withPreferred(plan.choices, wish.preferred));
  const [chosen, setChosen] = useState(choices.find(({ recommended }) => recommended));
  const [typedName, setName] = useState(wish.name);
  const name = typedName ?? chosen?.suggestedName ?? '';
  const isTaken = useModels().data?.some((model) => model.name.toLowerCase() === name.toLowerCase());
  const start = useMutation({
    mutationFn: (body: PullRequest) => send('/api/pulls', { body }),
    onSuccess: onStarted,
  });
  const form = useId();
  const bytes = chosen?.bytesToFetch;
  return (
    <>
      <form
        id={form}
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          if (chosen) start.mutate({ reference: chosen.reference, name: name.trim() });
        }}
      >
        <ChoiceList {...{ choices, chosen }} freeDiskBytes={plan.freeDiskBytes} onChoose={setChosen} />
        {chosen?.fit === 'too-large' ? (
          <Notice tone="warning">{machineLine(plan, chosen)} It can be downloaded, but may not load.</Notice>
        ) : (
          <p className="hint">{machineLine(plan, chosen)}</p>
        )}
        <Field label="Name" hint={isTaken ? `It becomes the newest version of ${name}.` : undefined}>
          {(attributes) => <Input {...attributes} required value={name} onChange={setName} />}
        </Field>
      </form>
      <ErrorNotice error={start.error} />
      {(plan.gated || (start.error && needsToken(toErrorInfo(start.error)))) && (
        <HubToken onSaved={start.reset} />
      )}
      <div className="dialog-actions">
        <Button onClick={onClose}>Cancel</Button>
        <Button
          type="submit"
          form={form}
          variant="primary"
          icon={Download}
          disabled={!chosen}
          busy={start.isPending}
        >
          {bytes ? `Download ${formatBytes(bytes)}` : 'Download'}
        </Button>
      </div>
    </>
  );
}

function describe({ license, gated, choices }: PullPlan): string {
  const facts = [
    choices.length > 1 && 'Smaller files need less memory, and answer a little worse.',
    license && `Licence: ${license}.`,
    gated && 'Its owner must grant you access on Hugging Face.',
  ];
  return facts.filter(Boolean).join(' ');
}

export function PullDialog(props: PullDialogProps): ReactNode {
  const { wish, onClose } = props;
  const { data: plan, error, isFetching, refetch } = usePlan(wish.reference);
  const retry = () => void refetch();
  return (
    <Modal title={wish.title} description={plan && describe(plan)} look="wide" onClose={onClose}>
      {plan ? (
        <Chooser plan={plan} {...props} />
      ) : (
        <>
          {isFetching ? <Waiting>Looking at its files…</Waiting> : <ErrorNotice error={error} />}
          {error && needsToken(toErrorInfo(error)) && <HubToken onSaved={retry} />}
          <div className="dialog-actions">
            <Button onClick={onClose}>Cancel</Button>
            {error && (
              <Button icon={RotateCcw} onClick={retry}>
                Try again
              </Button>
            )}
          </div>
        </>
      )}
    </Modal>
  );
}
