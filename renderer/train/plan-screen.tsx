import type { ReactNode } from 'react';
import { Redirect } from 'wouter';
import type { DataOptions } from '../../common/datasets.js';
import { toErrorInfo } from '../../common/errors.js';
import { datasetNamedBy } from '../../common/saved-datasets.js';
import type { TrainingRequest } from '../../common/trainings.js';
import { Button } from '../ui/button.js';
import { ErrorNotice, Notice } from '../ui/notice.js';
import { Content, Page, Section } from '../ui/page.js';
import { ProgressLine } from '../ui/progress.js';
import { useStore } from '../ui/store.js';
import { DataCheck, DataFigures } from './data-check.js';
import { DataOptionsFields } from './data-options.js';
import { draft, reviseDraft } from './draft.js';
import { PlanForm } from './plan-form.js';
import { usePlan } from './use-plan.js';
import { dataTitle, TRAIN } from './words.js';

function Plan({ id, request }: { id: number; request: TrainingRequest }): ReactNode {
  const { plan, error, outdated, progress } = usePlan(id, request);
  const isSaved = datasetNamedBy(request.data) !== undefined;
  const given = request.dataOptions ?? {};

  function correct(dataOptions: DataOptions | undefined) {
    // The base and its settings suit one kind of data.
    const sameKind = (dataOptions?.kind ?? plan?.data?.kind) === plan?.data?.kind;
    reviseDraft({ ...(sameKind ? request : { data: request.data, name: request.name }), dataOptions });
  }

  if (error && request.base && toErrorInfo(error).code === 'not_found') {
    const forgetBase = () =>
      reviseDraft({ ...request, base: undefined, recipe: undefined, input: undefined });
    return (
      <Content>
        <ErrorNotice error={error} action={<Button onClick={forgetBase}>Use another base</Button>} />
      </Content>
    );
  }
  if (error) {
    const undo = request.dataOptions && (
      <Button onClick={() => correct(undefined)}>Undo my corrections</Button>
    );
    return (
      <Content>
        <ErrorNotice error={error} action={undo} />
        <Section title="Say how to read it, or drop another file">
          <DataOptionsFields given={given} onChange={correct} />
        </Section>
      </Content>
    );
  }
  if (!plan) {
    return (
      <div className="plan-wait stack">
        <h2>Checking every row</h2>
        <ProgressLine progress={progress} />
      </div>
    );
  }
  return (
    <div className="panes plan">
      <section className="pane" aria-label="Data check" tabIndex={0} aria-busy={outdated}>
        {plan.data && <DataFigures report={plan.data} />}
        {!plan.data && plan.chosen && (
          <Notice>The trainer of {plan.chosen.base} gets this data as it is.</Notice>
        )}
        {isSaved && plan.data?.labels && (
          <Notice>
            The result knows only the labels of these rows. To keep what the model knew, add the data that it
            was first trained on to this data set.
          </Notice>
        )}
        {!isSaved && (plan.data ?? !plan.chosen) && (
          <DataOptionsFields report={plan.data} given={given} onChange={correct} />
        )}
        {plan.data && (
          <DataCheck
            report={plan.data}
            tokenLengths={plan.estimate?.tokenLengths}
            thumbnails={plan.thumbnails}
          />
        )}
      </section>
      <PlanForm key={plan.data?.kind} request={request} plan={plan} outdated={outdated} />
    </div>
  );
}

export function PlanScreen(): ReactNode {
  const current = useStore(draft);
  if (!current) return <Redirect to={TRAIN.href} replace />;
  const discard = <Button onClick={() => draft.set(undefined)}>Discard</Button>;
  return (
    <Page title={dataTitle(current.request.data)} parent={TRAIN} actions={discard}>
      <Plan key={current.id} {...current} />
    </Page>
  );
}
