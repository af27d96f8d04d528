import './playground.css';
import { type ReactNode, useEffect } from 'react';
import { Redirect, useSearchParams } from 'wouter';
import { navigate } from 'wouter/use-browser-location';
import type { ModelSummary } from '../../common/models.js';
import { useModels } from '../api/models.js';
import { NoModels } from '../models/no-models.js';
import { paths, useRouteId } from '../paths.js';
import { Loaded } from '../ui/loaded.js';
import { Page } from '../ui/page.js';
import { createSavedStore } from '../ui/store.js';
import { Segments } from '../ui/tabs.js';
import { ChatActions, ChatView } from './chat/chat-view.js';
import { carryOver } from './chat/open-chats.js';
import { chats, useContenders } from './contenders.js';
import { ModelBar } from './model-bar.js';
import { RunForm } from './run-form.js';

const VIEWS = { chat: 'Chat', form: 'Form' };
const lastModel = createSavedStore('playground-model');

function Playground({ name }: { name: string }): ReactNode {
  const [search] = useSearchParams();
  const second = search.get('with');
  const names = second ? [name, second] : [name];
  const contenders = useContenders(names);
  const [first] = useContenders([name]).data ?? [];
  const wantsForm = search.get('view') === 'form';
  // A saved conversation can be read after its model has gone.
  const canChat = contenders.data?.every(chats) ?? search.has('chat');
  const view = canChat && !wantsForm ? 'chat' : 'form';
  useEffect(() => lastModel.set(name), [name]);

  function show([model = name, other]: string[], asForm = wantsForm) {
    if (other && other !== second) carryOver(names, [model, other]);
    navigate(paths.playground(model, { with: other, view: asForm ? 'form' : undefined }));
  }

  const actions = canChat && (
    <>
      {view === 'chat' && <ChatActions names={names} />}
      <Segments label="View" options={VIEWS} value={view} onChange={(next) => show(names, next === 'form')} />
    </>
  );
  return (
    <Page
      title="Playground"
      beside={<ModelBar names={names} model={first} onChange={show} />}
      actions={actions}
    >
      {view === 'chat' ? (
        <ChatView names={names} contenders={contenders} id={search.get('chat')} />
      ) : (
        <Loaded query={contenders}>{(models) => <RunForm key={name} models={models} />}</Loaded>
      )}
    </Page>
  );
}

function OpenLikeliest({ models }: { models: ModelSummary[] }): ReactNode {
  const model = models.find(({ name }) => name === lastModel.get()) ?? models.find(chats) ?? models[0];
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
