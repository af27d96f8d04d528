import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { SavedDataset } from '../../common/saved-datasets.js';
import { useModels } from '../api/models.js';
import { paths } from '../paths.js';
import { KIND_TITLES } from '../train/words.js';
import { Button } from '../ui/button.js';
import { formatNumber, formatTime } from '../ui/format.js';
import { Section } from '../ui/page.js';
import { type Column, Table } from '../ui/table.js';
import { trainOnDataset } from './actions.js';

export function DatasetList({ datasets }: { datasets: SavedDataset[] }): ReactNode {
  const models = useModels().data ?? [];
  const columns: Column<SavedDataset>[] = [
    {
      title: 'Name',
      kind: 'main',
      cell: ({ name }) => (
        <Link className="row-link" href={paths.dataset(name)}>
          {name}
        </Link>
      ),
    },
    { title: 'Kind', cell: ({ kind }) => KIND_TITLES[kind] },
    { title: 'Rows', kind: 'number', cell: ({ rows }) => formatNumber(rows) },
    { title: 'Changed', kind: 'extra', cell: ({ updatedAt }) => formatTime(updatedAt) },
    {
      title: '',
      kind: 'actions',
      cell: (dataset) => (
        <Button
          aria-label={`Train on ${dataset.name}`}
          disabled={dataset.rows === 0}
          onClick={() => trainOnDataset(dataset, models)}
        >
          Train
        </Button>
      ),
    },
  ];
  return (
    <Section title="Data sets" aside={<span className="hint">From the answers that you corrected</span>}>
      <Table label="Data sets" columns={columns} rows={datasets} rowKey={({ name }) => name} />
    </Section>
  );
}
