import './models.css';
import { Play, SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { formatBytes } from '../../common/format.js';
import type { ModelSummary } from '../../common/models.js';
import { useModels } from '../api/models.js';
import { useIsOwner } from '../api/server.js';
import { ChooseButtons } from '../drop/choose-buttons.js';
import { paths } from '../paths.js';
import { Button, LinkButton } from '../ui/button.js';
import { formatTime } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Empty, Page } from '../ui/page.js';
import { type Column, Table } from '../ui/table.js';
import { kindOf, outlineOf } from './describe.js';
import { ImportDialog } from './import-dialog.js';
import { importItems } from './import.js';
import { ModelStatus } from './model-status.js';
import { NoModels } from './no-models.js';
import { SearchBox } from '../ui/search-box.js';

function NameCell({ model }: { model: ModelSummary }): ReactNode {
  const kind = kindOf(model);
  const { reason } = model.status;
  return (
    <div className="model-cell">
      <span className="model-icon">
        <kind.Icon />
      </span>
      <div className="grow">
        <div className="truncate">
          <Link className="row-link" href={paths.model(model.name)}>
            {model.name}
          </Link>
        </div>
        <div className={reason ? 'field-error truncate' : 'hint truncate'}>{reason ?? outlineOf(model)}</div>
      </div>
    </div>
  );
}

const COLUMNS: Column<ModelSummary>[] = [
  { title: 'Model', kind: 'main', cell: (model) => <NameCell model={model} /> },
  { title: 'Task', cell: (model) => kindOf(model).title },
  { title: 'Size', kind: 'number', cell: ({ size }) => formatBytes(size) },
  { title: 'Added', kind: 'extra', cell: ({ createdAt }) => formatTime(createdAt) },
  { title: 'State', cell: ({ status }) => <ModelStatus status={status} /> },
  {
    title: '',
    cell: ({ name }) => (
      <LinkButton variant="ghost" icon={Play} href={paths.playground(name)}>
        Try
      </LinkButton>
    ),
  },
];

function matches(model: ModelSummary, search: string): boolean {
  const text = [model.name, model.task, kindOf(model).title, outlineOf(model)].join(' ').toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

export function ModelsScreen(): ReactNode {
  const query = useModels();
  const [search, setSearch] = useState('');
  const owner = useIsOwner();

  function renderList(models: ModelSummary[]) {
    if (models.length === 0) return <NoModels />;
    const found = models.filter((model) => matches(model, search));
    if (found.length === 0) {
      const clear = <Button onClick={() => setSearch('')}>Clear the search</Button>;
      return (
        <Empty icon={SearchX} title="No model matches" actions={clear}>
          Search by name, task, format or architecture.
        </Empty>
      );
    }
    return (
      <>
        <Table label="Models" frame="page" columns={COLUMNS} rows={found} rowKey={({ name }) => name} />
        <p className="models-hint hint">
          {owner
            ? 'Drop a model anywhere in this window to import it, or a data set to fine-tune one.'
            : 'Importing, removing and training need the owner’s token. Enter it in Settings.'}
        </p>
      </>
    );
  }

  return (
    <Page
      title="Models"
      beside={
        Boolean(query.data?.length) && <SearchBox label="Search models" value={search} onChange={setSearch} />
      }
      actions={
        owner && (
          <>
            <ChooseButtons verb="Import" onChoose={importItems} />
            <ImportDialog />
          </>
        )
      }
    >
      <Loaded query={query}>{renderList}</Loaded>
    </Page>
  );
}
