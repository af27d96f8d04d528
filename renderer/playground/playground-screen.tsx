import './playground.css';
import { SquarePen } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { Redirect, useSearchParams } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import type { ModelSummary } from '../../common/models.js';
import { useModel, useModels } from '../api/models.js';
import { plainOptions, Select } from '../forms/field.js';
import { ModelStatus } from '../models/model-status.js';
import { NoModels } from '../models/no-models.js';
import { paths, useRouteId } from '../paths.js';
import { Button } from '../ui/button.js';
import { Loaded } from '../ui/loaded.js';
import { Page } from '../ui/page.js';
import { createSavedStore, useStore } from '../ui/store.js';
import { Segments } from '../ui/tabs.js';
import { Chat } from './chat.js';
import { RunForm } from './run-form.js';
import { sessionOf } from './session.js';

const VIEWS = { chat: 'Chat', form: 'Form' };
const lastModel = createSavedStore('playground-model');

function NewChatButton({ name }: { name: string }): ReactNode {
  const session = sessionOf(name);
  function clear() {
    session.interrupt();
    session.turns.set([]);
  }
  return (
    <Button icon={SquarePen} disabled={useStore(session.turns).length === 0} onClick={clear}>
      New chat
    </Button>
  );
}

function Playground({ name }: { name: string }): ReactNode {
  const query = useModel(name);
  const names = (useModels().data ?? []).map((model) => model.name);
  const [search, setSearch] = useSearchParams();
  const chats = query.data?.endpoints.includes('chat');
  const view = chats && search.get('view') !== 'form' ? 'chat' : 'form';
  useEffect(() => lastModel.set(name), [name]);

  const picker = (
    <>
      <div className="model-picker">
        <Select
          aria-label="Model"
          options={plainOptions([...new Set([...names, name])])}
          value={name}
          onChange={(next) => navigate(paths.playground(next))}
        />
      </div>
      {query.data && <ModelStatus status={query.data.status} />}
    </>
  );
  const actions = chats && (
    <>
      {view === 'chat' && <NewChatButton name={query.data?.name ?? name} />}
      <Segments label="View" options={VIEWS} value={view} onChange={(next) => setSearch({ view: next })} />
    </>
  );
  return (
    <Page title="Playground" beside={picker} actions={actions}>
      <Loaded query={query}>
        {(model) => (view === 'chat' ? <Chat model={model} /> : <RunForm key={model.name} model={model} />)}
      </Loaded>
    </Page>
  );
}

function OpenLikeliest({ models }: { models: ModelSummary[] }): ReactNode {
  const model =
    models.find(({ name }) => name === lastModel.get()) ??
    models.find(({ endpoints }) => endpoints.includes('chat')) ??
    models[0];
  return model ? <Redirect to={paths.playground(model.name)} replace /> : <NoModels />;
}

export function PlaygroundScreen(): ReactNode {
  const name = useRouteId();
  const query = useModels();
  if (name) return <Playground name={name} />;
  return (
    <Page title="Playground">
      <Loaded query={query}>{(models) => <OpenLikeliest models={models} />}</Loaded>
    </Page>
  );
}
