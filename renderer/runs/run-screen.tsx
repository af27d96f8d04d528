import { useMutation, useQuery } from '@tanstack/react-query';
import { RotateCcw, Square } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import type { ModelDetail } from '../../common/models.js';
import { isFinished, type Run } from '../../common/runs.js';
import { mapStrings } from '../../common/schema-walk.js';
import { request, send } from '../api/http.js';
import { useModel } from '../api/models.js';
import { toDrafts } from '../forms/drafts.js';
import { isSecret } from '../forms/fields.js';
import { paths, useRouteId } from '../paths.js';
import { runForm, sessionOf } from '../playground/session.js';
import { Button } from '../ui/button.js';
import { CodeBlock } from '../ui/code-block.js';
import { Facts } from '../ui/facts.js';
import { formatElapsed, formatTime, shortId } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { ErrorNotice } from '../ui/notice.js';
import { Content, Page, Section } from '../ui/page.js';
import { ProgressLine } from '../ui/progress.js';
import { backdropOf } from '../viewers/props.js';
import { Reasoning } from '../viewers/reasoning.js';
import { Viewer } from '../viewers/viewer.js';
import { metricFacts } from './metrics.js';
import { RunState } from './run-state.js';
import { isUnrecorded } from './unrecorded.js';

/** The history has no secrets, so a run that had one only fills the form in. */
function runAgain(model: ModelDetail, run: Run): void {
  const secrets: string[] = [];
  const input = mapStrings(model.schema.input, run.input, isSecret, (_mark, path) => void secrets.push(path));
  sessionOf(model.name).formDrafts.set(toDrafts(model.schema.input, input as object));
  if (secrets.length === 0) runForm(model, run.input);
  navigate(`${paths.playground(model.name)}?view=form`);
}

function detailsOf(run: Run): Record<string, ReactNode> {
  return {
    Model: <Link href={paths.model(run.model)}>{run.model}</Link>,
    Version: <code>{shortId(run.version)}</code>,
    Started: formatTime(run.createdAt),
    Waited: formatElapsed(run.createdAt, run.startedAt),
    Ran: formatElapsed(run.startedAt, run.completedAt),
    ...metricFacts(run.metrics),
  };
}

function RunPage({ run }: { run: Run }): ReactNode {
  const model = useModel(run.model).data;
  // Another version's schema may not describe this run, which then shows as JSON.
  const schema = model?.version === run.version ? model.schema : undefined;
  const backdrop = backdropOf(schema?.input ?? {}, run.input);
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
        {!isFinished(run.status) && run.progress && <ProgressLine progress={run.progress} />}
        {run.output !== undefined && (
          <Section title="Output">
            <div className="card stack">
              <Reasoning text={run.reply?.reasoning} />
              <Viewer schema={schema?.output ?? {}} value={run.output} backdrop={backdrop} />
            </div>
          </Section>
        )}
        <div className="columns">
          <Section title="Input">
            <Viewer schema={schema?.input ?? {}} value={run.input} backdrop={backdrop} />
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
