import { useMutation } from '@tanstack/react-query';
import { Play } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { useModel } from '../api/models.js';
import { useIsOwner } from '../api/server.js';
import { BatchPanel } from '../batch/batch-panel.js';
import { paths, useRouteId } from '../paths.js';
import { Snippets } from '../server/snippets.js';
import { OwnerOnly } from '../shell/owner.js';
import { Button, LinkButton } from '../ui/button.js';
import { Lead } from '../ui/lead.js';
import { Loaded } from '../ui/loaded.js';
import { Menu } from '../ui/menu.js';
import { ErrorNotice, Notice } from '../ui/notice.js';
import { Content, Page } from '../ui/page.js';
import { AddressTabs } from '../ui/tabs.js';
import { kindOf, outlineOf } from './describe.js';
import { modelActions, powerOf } from './model-actions.js';
import { ModelFiles } from './model-files.js';
import { ModelLogs } from './model-logs.js';
import { ModelOverview } from './model-overview.js';
import { ModelSchema } from './model-schema.js';
import { ModelSettingsForm } from './model-settings.js';
import { ModelStatus } from './model-status.js';
import { ModelTile } from './model-tile.js';
import { ModelVersions } from './model-versions.js';
import { isCorrectable, TaskForm } from './task-form.js';

const PARENT = { title: 'Models', href: '/models' };

function panelsOf(model: ModelDetail): Record<string, ReactNode> {
  const forOwner = (what: string, panel: ReactNode) => <OwnerOnly what={what}>{panel}</OwnerOnly>;
  return {
    Overview: <ModelOverview model={model} />,
    API: <Snippets model={model} />,
    Schema: <ModelSchema schema={model.schema} />,
    Versions: <ModelVersions model={model} />,
    Files: <ModelFiles model={model} />,
    Logs: forOwner('A model’s log', <ModelLogs name={model.name} />),
    Batch: forOwner('Running a batch', <BatchPanel model={model} />),
    Task: isCorrectable(model) && forOwner('Correcting a model’s task', <TaskForm model={model} />),
    Settings: forOwner('Changing a model’s settings', <ModelSettingsForm model={model} />),
  };
}

function ModelPage({ model }: { model: ModelDetail }): ReactNode {
  const { name, status } = model;
  const { title, icon, toggle } = powerOf(model);
  const power = useMutation({ mutationFn: toggle });
  const actions = (
    <>
      {useIsOwner() && (
        <>
          <Menu label="More" items={modelActions(model)} />
          <Button icon={icon} busy={power.isPending} onClick={() => power.mutate()}>
            {title}
          </Button>
        </>
      )}
      <LinkButton variant="primary" icon={Play} href={paths.playground(name)}>
        Try it
      </LinkButton>
    </>
  );
  const failure =
    status.reason && ({ code: 'model_unavailable', message: status.reason, logs: status.logs } as const);
  return (
    <Page title={name} parent={PARENT} beside={<ModelStatus status={status} />} actions={actions}>
      <Content>
        <div className="stack">
          <Lead
            tile={<ModelTile model={model} large />}
            title={name}
            copy="Copy the name"
            text={`${kindOf(model).title} · ${outlineOf(model)}`}
          />
          <ErrorNotice error={failure || power.error} />
          {model.warnings?.map((warning) => (
            <Notice key={warning} tone="warning">
              {warning}
            </Notice>
          ))}
          <AddressTabs label="About the model" panels={panelsOf(model)} />
        </div>
      </Content>
    </Page>
  );
}

export function ModelScreen(): ReactNode {
  return <Loaded query={useModel(useRouteId())}>{(model) => <ModelPage model={model} />}</Loaded>;
}
