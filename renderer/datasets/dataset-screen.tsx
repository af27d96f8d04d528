import './datasets.css';
import { Database, Download, FileUp, FolderOpen, GraduationCap, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { navigate } from 'wouter/use-browser-location';
import { datasetRoute, type SavedDatasetDetail } from '../../common/saved-datasets.js';
import { send } from '../api/http.js';
import { useModels } from '../api/models.js';
import { chooseThen } from '../drop/choose-buttons.js';
import { useRouteId } from '../paths.js';
import { showDialog } from '../shell/dialogs.js';
import { KIND_TITLES, TRAIN } from '../train/words.js';
import { Button, LinkButton } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { formatNumber, plural } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Menu } from '../ui/menu.js';
import { Empty, Page } from '../ui/page.js';
import { Tag } from '../ui/status.js';
import { addItems, exportDataset, removeRows, trainOnDataset } from './actions.js';
import { DatasetRows } from './dataset-rows.js';
import { useDataset } from './queries.js';

function confirmDeletion({ name, rows }: SavedDatasetDetail): void {
  showDialog((props) => (
    <Dialog
      title={`Delete ${name}?`}
      description={`It goes for good, with its ${plural(rows, 'row')}. Models that were trained on it stay.`}
      confirm="Delete"
      destructive
      onConfirm={() => send(datasetRoute(name), { method: 'DELETE' }).then(() => navigate(TRAIN.href))}
      {...props}
    />
  ));
}

function Actions({ dataset }: { dataset: SavedDatasetDetail }): ReactNode {
  const models = useModels().data ?? [];
  const add = (from: 'file' | 'folder') => () => chooseThen(from, (items) => addItems(dataset.name, items));
  const items = [
    { title: 'Add the rows of a file', icon: FileUp, onSelect: add('file') },
    dataset.kind === 'labelled-images' && {
      title: 'Add a folder of pictures',
      icon: FolderOpen,
      onSelect: add('folder'),
    },
    { title: 'Export', icon: Download, onSelect: () => exportDataset(dataset) },
    { title: 'Delete', icon: Trash2, danger: true, onSelect: () => confirmDeletion(dataset) },
  ];
  return (
    <>
      <Menu label="More actions" items={items} />
      <Button
        variant="primary"
        icon={GraduationCap}
        disabled={dataset.rows === 0}
        onClick={() => trainOnDataset(dataset, models)}
      >
        Train on it
      </Button>
    </>
  );
}

function summaryOf({ rows, labels }: SavedDatasetDetail): string {
  const balance = labels.slice(0, 20).map(({ label, count }) => `${label} ${formatNumber(count)}`);
  return [
    plural(rows, 'row'),
    balance.length > 0 && `${plural(labels.length, 'label')}: ${balance.join(', ')}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

function DatasetPage({ dataset }: { dataset: SavedDatasetDetail }): ReactNode {
  const { name, kind, rows } = dataset;
  const [ticked, setTicked] = useState<number[]>([]);
  const toolbar = (
    <>
      <span className="grow muted truncate">{summaryOf(dataset)}</span>
      <Dialog
        trigger={
          <Button icon={Trash2} disabled={ticked.length === 0}>
            Remove {ticked.length > 0 ? plural(ticked.length, 'row') : 'rows'}
          </Button>
        }
        title={`Remove ${plural(ticked.length, 'row')}?`}
        description="This cannot be undone. Trainings keep their own copy of the data."
        confirm="Remove"
        destructive
        onConfirm={() => removeRows(name, ticked).finally(() => setTicked([]))}
      />
    </>
  );
  return (
    <Page
      title={name}
      parent={TRAIN}
      beside={<Tag>{KIND_TITLES[kind]}</Tag>}
      actions={<Actions dataset={dataset} />}
      toolbar={rows > 0 && toolbar}
    >
      {rows > 0 ? (
        <DatasetRows dataset={dataset} ticked={ticked} onTick={setTicked} />
      ) : (
        <Empty
          icon={Database}
          title="No rows left"
          actions={<LinkButton href="/playground">Open the playground</LinkButton>}
        >
          Choose Correct under an answer to add it here.
        </Empty>
      )}
    </Page>
  );
}

export function DatasetScreen(): ReactNode {
  return <Loaded query={useDataset(useRouteId())}>{(dataset) => <DatasetPage dataset={dataset} />}</Loaded>;
}
