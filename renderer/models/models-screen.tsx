import './models.css';
import { Compass, Play, Plus, SearchX } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import { Link } from 'wouter';
import { formatBytes } from '../../common/format.js';
import type { ModelSummary } from '../../common/models.js';
import { useModels } from '../api/models.js';
import { useIsOwner } from '../api/server.js';
import { Downloads } from '../discover/downloads.js';
import { paths } from '../paths.js';
import { Button, LinkButton } from '../ui/button.js';
import { formatDay, ifKnown, plural } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Menu } from '../ui/menu.js';
import { Empty, Page } from '../ui/page.js';
import type { Column } from '../ui/table.js';
import { VirtualTable } from '../ui/virtual-table.js';
import { kindOf, outlineOf } from './describe.js';
import { clearFilters, ModelFilters, useFiltered } from './filters.js';
import { IMPORT_ACTIONS } from './import-actions.js';
import { modelActions, powerAction } from './model-actions.js';
import { ModelStatus } from './model-status.js';
import { ModelTile } from './model-tile.js';
import { NoModels } from './no-models.js';

function NameCell({ model }: { model: ModelSummary }): ReactNode {
  const { reason } = model.status;
  return (
    <div className="model-cell">
      <ModelTile model={model} />
      <div className="grow">
        <div className="truncate">
          <Link className="row-link" href={paths.model(model.name)}>
            {model.name}
          </Link>
        </div>
        <div className={reason ? 'field-error model-reason' : 'hint truncate'}>
          {reason?.split('\n')[0] ?? outlineOf(model)}
        </div>
      </div>
    </div>
  );
}

function RowActions({ model, owner }: { model: ModelSummary; owner: boolean }): ReactNode {
  return (
    <>
      <LinkButton variant="ghost" icon={Play} href={paths.playground(model.name)}>
        Try
      </LinkButton>
      {owner && (
        <Menu label={`More for ${model.name}`} items={[powerAction(model), ...modelActions(model)]} />
      )}
    </>
  );
}

const columnsFor = (owner: boolean): Column<ModelSummary>[] => [
  { title: 'Model', kind: 'main', cell: (model) => <NameCell model={model} /> },
  { title: 'Task', width: 152, cell: (model) => kindOf(model).title },
  { title: 'State', width: 124, cell: ({ status }) => <ModelStatus status={status} /> },
  {
    title: 'Memory',
    kind: 'number',
    width: 84,
    optional: true,
    cell: ({ status }) => ifKnown(status.memoryBytes, formatBytes),
  },
  { title: 'Size', kind: 'number', width: 84, cell: ({ size }) => formatBytes(size) },
  { title: 'Added', kind: 'extra', width: 112, cell: ({ createdAt }) => formatDay(createdAt) },
  { title: '', kind: 'actions', width: 112, cell: (model) => <RowActions model={model} owner={owner} /> },
];

function ModelList({ models }: { models: ModelSummary[] }): ReactNode {
  const found = useFiltered(models);
  const owner = useIsOwner();
  const columns = useMemo(() => columnsFor(owner), [owner]);
  if (models.length === 0) return <NoModels />;
  if (found.length === 0) {
    const clear = <Button onClick={clearFilters}>Clear the search and filters</Button>;
    return (
      <Empty icon={SearchX} title="No model matches" actions={clear}>
        Search by name, task, format or architecture.
      </Empty>
    );
  }
  return (
    <>
      <VirtualTable
        label="Models"
        columns={columns}
        rows={found}
        rowKey={({ name }) => name}
        rowHeight={54}
      />
      <p className="models-footer hint">
        <span role="status">
          {found.length < models.length && `${found.length.toLocaleString('en')} of `}
          {plural(models.length, 'model')}
        </span>
        <span className="truncate">
          {owner
            ? 'Drop a model anywhere in this window to import it, or a data set to fine-tune one.'
            : 'Importing, removing and training need the owner’s token. Enter it in Settings.'}
        </span>
      </p>
    </>
  );
}

export function ModelsScreen(): ReactNode {
  const query = useModels();
  const actions = useIsOwner() && (
    <>
      <Menu label="Import" icon={Plus} items={IMPORT_ACTIONS} />
      <LinkButton variant="primary" icon={Compass} href="/discover">
        Get a model
      </LinkButton>
    </>
  );
  return (
    <Page title="Models" actions={actions} toolbar={query.data?.[0] && <ModelFilters models={query.data} />}>
      <Downloads />
      <Loaded query={query}>{(models) => <ModelList models={models} />}</Loaded>
    </Page>
  );
}
