import { useMutation } from '@tanstack/react-query';
import { Play, Power, PowerOff, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { formatBytes } from '../../common/format.js';
import type { ModelDetail, ModelFile } from '../../common/models.js';
import { send } from '../api/http.js';
import { modelRoute, useModel } from '../api/models.js';
import { useIsOwner } from '../api/server.js';
import { BatchPanel } from '../batch/batch-panel.js';
import { paths, useRouteId } from '../paths.js';
import { Snippets } from '../server/snippets.js';
import { OwnerOnly } from '../shell/owner.js';
import { Button, IconButton, LinkButton } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { shortId } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { ErrorNotice, Notice } from '../ui/notice.js';
import { Content, Page } from '../ui/page.js';
import { type Column, Table } from '../ui/table.js';
import { Tabs } from '../ui/tabs.js';
import { ExportDialog } from './export-dialog.js';
import { ModelOverview } from './model-overview.js';
import { ModelSchema } from './model-schema.js';
import { ModelSettingsForm } from './model-settings.js';
import { ModelStatus } from './model-status.js';
import { isCorrectable, TaskForm } from './task-form.js';

const PARENT = { title: 'Models', href: '/models' };

const FILE_COLUMNS: Column<ModelFile>[] = [
  { title: 'File', kind: 'main', cell: ({ path }) => path },
  { title: 'SHA-256', cell: ({ sha256 }) => <code title={sha256}>{shortId(sha256)}</code> },
  { title: 'Size', kind: 'number', cell: ({ size }) => formatBytes(size) },
];

function RemoveDialog({ model }: { model: ModelDetail }): ReactNode {
  return (
    <Dialog
      trigger={<IconButton icon={Trash2} label="Remove" />}
      title={`Remove ${model.name}?`}
      description={
        model.linked
          ? 'Clients can no longer call it. The files that it links to stay where they are.'
          : 'Clients can no longer call it, and Tuneport’s copy of every version is deleted. This cannot be undone.'
      }
      confirm="Remove"
      destructive
      onConfirm={() => send(modelRoute(model.name), { method: 'DELETE' }).then(() => navigate(PARENT.href))}
    />
  );
}

function ModelPage({ model }: { model: ModelDetail }): ReactNode {
  const { name, status } = model;
  const owner = useIsOwner();
  const isUp = status.state === 'loaded' || status.state === 'loading';
  const power = useMutation({
    mutationFn: () => send(`${modelRoute(name)}/${isUp ? 'unload' : 'load'}`, { method: 'POST' }),
  });
  const actions = (
    <>
      {owner && (
        <>
          <RemoveDialog model={model} />
          <ExportDialog name={name} />
          <Button icon={isUp ? PowerOff : Power} busy={power.isPending} onClick={() => power.mutate()}>
            {isUp ? 'Unload' : 'Load'}
          </Button>
        </>
      )}
      <LinkButton variant="primary" icon={Play} href={paths.playground(name)}>
        Try it
      </LinkButton>
    </>
  );
  const panels = {
    Overview: <ModelOverview model={model} />,
    API: <Snippets model={model} />,
    Schema: <ModelSchema schema={model.schema} />,
    Files: <Table label="Files" columns={FILE_COLUMNS} rows={model.files} />,
    Batch: (
      <OwnerOnly what="Running a batch">
        <BatchPanel model={model} />
      </OwnerOnly>
    ),
    Task: isCorrectable(model) && (
      <OwnerOnly what="Correcting a model’s task">
        <TaskForm model={model} />
      </OwnerOnly>
    ),
    Settings: (
      <OwnerOnly what="Changing a model’s settings">
        <ModelSettingsForm model={model} />
      </OwnerOnly>
    ),
  };
  return (
    <Page title={name} parent={PARENT} beside={<ModelStatus status={status} />} actions={actions}>
      <Content>
        <ErrorNotice
          error={
            status.reason
              ? { code: 'model_unavailable', message: status.reason, logs: status.logs }
              : power.error
          }
        />
        {model.warnings?.map((warning) => (
          <Notice key={warning} tone="warning">
            {warning}
          </Notice>
        ))}
        <Tabs label="About the model" panels={panels} />
      </Content>
    </Page>
  );
}

export function ModelScreen(): ReactNode {
  return <Loaded query={useModel(useRouteId())}>{(model) => <ModelPage model={model} />}</Loaded>;
}
