import './runs.css';
import { useMutation, useQuery } from '@tanstack/react-query';
import { RotateCcw, Square } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import type { ModelDetail } from '../../common/models.js';
import { isFinished, type Run } from '../../common/runs.js';
import type { PredictorSchema } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import { request, send } from '../api/http.js';
import { CorrectButton } from '../datasets/correct-dialog.js';
import { exampleOfRun } from '../datasets/examples.js';
import { toDrafts } from '../forms/drafts.js';
import { isSecret } from '../forms/fields.js';
import { paths, useRouteId } from '../paths.js';
import { useContenders } from '../playground/contenders.js';
import { runForm, sessionOf } from '../playground/session.js';
import { reportFailure } from '../shell/activities.js';
import { Button, LinkButton } from '../ui/button.js';
import { CodeBlock, JsonBlock } from '../ui/code-block.js';
import { Facts, Figures } from '../ui/facts.js';
import { formatElapsed, formatTime, shortId } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { ErrorNotice, Notice } from '../ui/notice.js';
import { Content, Page, Section } from '../ui/page.js';
import { ProgressLine } from '../ui/progress.js';
import { backdropOf } from '../viewers/props.js';
import { Reasoning } from '../viewers/reasoning.js';
import { Viewer } from '../viewers/viewer.js';
import { originOf } from './columns.js';
import { metricFacts } from './metrics.js';
import { RunInput } from './run-input.js';
import { RunState } from './run-state.js';
import { isUnrecorded } from './unrecorded.js';

/** The history has no secrets, so a run that had one only fills the form in. */
function runAgain(model: ModelDetail, run: Run): void {
  const secrets: string[] = [];
  const input = mapStrings(model.schema.input, run.input, isSecret, (_mark, path) => void secrets.push(path));
  sessionOf(model.name).formDrafts.set(toDrafts(model.schema.input, input as object));
  if (secrets.length === 0) runForm([model], run.input);
  navigate(paths.playground(model.name, { view: 'form' }));
}

function whyNotAgain(run: Run, model?: ModelDetail): string | undefined {
  if (run.unrecorded || Object.values(run.input).some(isUnrecorded)) return 'Its input was not recorded';
  return model ? undefined : 'Its model is no longer here';
}

function Action({ run, model }: { run: Run; model?: ModelDetail }): ReactNode {
  const cancel = useMutation({
    mutationFn: () => send(`/api/runs/${run.id}/cancel`, { method: 'POST' }),
    onError: (error) => reportFailure(run.model, error),
  });
  if (!isFinished(run.status)) {
    return (
      <Button icon={Square} busy={cancel.isPending} onClick={() => cancel.mutate()}>
        Cancel
      </Button>
    );
  }
  const obstacle = whyNotAgain(run, model);
  return (
    <Button
      icon={RotateCcw}
      disabled={obstacle !== undefined}
      title={obstacle}
      onClick={() => model && runAgain(model, run)}
    >
      Run again
    </Button>
  );
}

function Contents({ run, schema }: { run: Run; schema?: PredictorSchema }): ReactNode {
  if (run.unrecorded) {
    return (
      <Notice action={<LinkButton href="/settings?tab=History">Settings</LinkButton>}>
        This run came through the port while recording was off, so its input, output and log were not kept.
      </Notice>
    );
  }
  const backdrop = backdropOf(schema?.input ?? {}, run.input);
  return (
    <div className="columns run-content">
      <Section title="Input">
        <RunInput schema={schema?.input ?? {}} input={run.input} backdrop={backdrop} />
      </Section>
      <Section title="Output" aside={<CorrectButton answer={schema && exampleOfRun(schema, run)} />}>
        <div className="card stack">
          <Reasoning text={run.reply?.reasoning} />
          {run.output === undefined ? (
            <p className="muted">{isFinished(run.status) ? 'There was none.' : 'None yet.'}</p>
          ) : (
            <Viewer schema={schema?.output ?? {}} value={run.output} backdrop={backdrop} />
          )}
          {run.reply?.toolCalls && <JsonBlock label="Tool calls" value={run.reply.toolCalls} />}
        </div>
      </Section>
    </div>
  );
}

function RunPage({ run }: { run: Run }): ReactNode {
  const [latest] = useContenders([run.model]).data ?? [];
  const isOlder = latest !== undefined && latest.version !== run.version;
  const [older] = useContenders(isOlder ? [`${run.model}:${shortId(run.version)}`] : []).data ?? [];
  // Another version's schema may not describe this run, which then shows as JSON.
  const schema = (isOlder ? older : latest)?.schema;
  const timings = {
    Started: formatTime(run.createdAt),
    Waited: formatElapsed(run.createdAt, run.startedAt) ?? '–',
    Ran: formatElapsed(run.startedAt, run.completedAt) ?? '–',
    Origin: originOf(run),
  };
  const details = {
    Model: latest ? <Link href={paths.model(run.model)}>{run.model}</Link> : run.model,
    Version: <code>{shortId(run.version)}</code>,
    Id: <code>{run.id}</code>,
    ...metricFacts(run.metrics),
  };
  return (
    <Page
      title={`${run.model} · ${shortId(run.id)}`}
      parent={{ title: 'Runs', href: '/runs' }}
      beside={<RunState run={run} />}
      actions={<Action run={run} model={older ?? latest} />}
    >
      <Content>
        {run.status === 'failed' && <ErrorNotice error={run.error} />}
        {!isFinished(run.status) && run.progress && <ProgressLine progress={run.progress} />}
        <Figures items={timings} />
        <Contents run={run} schema={schema} />
        {run.logs.length > 0 && <CodeBlock label="Log" text={run.logs.join('\n')} />}
        <Section title="Details">
          <Facts items={details} />
        </Section>
      </Content>
    </Page>
  );
}

export function RunScreen(): ReactNode {
  const id = useRouteId();
  const query = useQuery({
    queryKey: ['runs', id],
    queryFn: () => request<Run>(`/api/runs/${id}`),
    // A finished run never changes, so other runs' events pass it by.
    staleTime: ({ state }) => (state.data && isFinished(state.data.status) ? 'static' : Infinity),
  });
  return <Loaded query={query}>{(run) => <RunPage run={run} />}</Loaded>;
}
