import { useMutation, useQuery } from '@tanstack/react-query';
import { RotateCcw, Square } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import type { ModelDetail } from '../../common/models.js';
import { isFinished, type Run } from '../../common/runs.js';
import { request, send } from '../api/http.js';
import { useModel } from '../api/models.js';
import { toDrafts } from '../forms/drafts.js';
import { paths, useRouteId } from '../paths.js';
import { runForm, sessionOf } from '../playground/session.js';
import { Button } from '../ui/button.js';
import { CodeBlock } from '../ui/code-block.js';
import { Facts } from '../ui/facts.js';
import { formatElapsed, formatNumber, formatTime, humanise, shortId } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { ErrorNotice } from '../ui/notice.js';
import { Content, Page, Section } from '../ui/page.js';
import { Reasoning } from '../viewers/reasoning.js';
import { Viewer } from '../viewers/viewer.js';
import { RunState } from './run-state.js';
import { isUnrecorded } from './unrecorded.js';

function runAgain(model: ModelDetail, run: Run): void {
  sessionOf(model.name).formDrafts.set(toDrafts(model.schema.input, run.input));
  runForm(model, run.input);
  navigate(`${paths.playground(model.name)}?view=form`);
}

function detailsOf(run: Run): Record<string, ReactNode> {
  const metrics = Object.entries(run.metrics)
    .filter(([name]) => name !== 'predict_time')
    .map(
      ([name, value]) =>
        [humanise(name), typeof value === 'number' ? formatNumber(value) : String(value)] as const,
    );
  return {
    Model: <Link href={paths.model(run.model)}>{run.model}</Link>,
    Version: <code>{shortId(run.version)}</code>,
    Started: formatTime(run.createdAt),
    Waited: formatElapsed(run.createdAt, run.startedAt),
    Ran: formatElapsed(run.startedAt, run.completedAt),
    ...Object.fromEntries(metrics),
  };
}

function RunPage({ run }: { run: Run }): ReactNode {
  const model = useModel(run.model).data;
  // Another version's schema may not describe this run, which then shows as JSON.
  const schema = model?.version === run.version ? model.schema : undefined;
  const cancel = useMutation({ mutationFn: () => send(`/api/runs/${run.id}/cancel`, { method: 'POST' }) });
  const action = isFinished(run.status) ? (
    model &&
    !Object.values(run.input).some(isUnrecorded) && (
      <Button icon={RotateCcw} onClick={() => runAgain(model, run)}>
        Run again
      </Button>
    )
  ) : (
    <Button icon={Square} busy={cancel.isPending} onClick={() => cancel.mutate()}>
      Cancel
    </Button>
  );
  return (
    <Page
      title={shortId(run.id)}
      parent={{ title: 'Runs', href: '/runs' }}
      beside={<RunState run={run} />}
      actions={action}
    >
      <Content>
        <ErrorNotice error={run.status === 'failed' ? run.error : cancel.error} />
        {run.output !== undefined && (
          <Section title="Output">
            <div className="card stack">
              <Reasoning text={run.reply?.reasoning} />
              <Viewer schema={schema?.output ?? {}} value={run.output} />
            </div>
          </Section>
        )}
        <div className="columns">
          <Section title="Input">
            <Viewer schema={schema?.input ?? {}} value={run.input} />
          </Section>
          <Section title="Details">
            <Facts items={detailsOf(run)} />
          </Section>
        </div>
        {run.logs.length > 0 && <CodeBlock label="Log" text={run.logs.join('\n')} />}
      </Content>
    </Page>
  );
}

export function RunScreen(): ReactNode {
  const id = useRouteId();
  const query = useQuery({ queryKey: ['runs', id], queryFn: () => request<Run>(`/api/runs/${id}`) });
  return <Loaded query={query}>{(run) => <RunPage run={run} />}</Loaded>;
}
