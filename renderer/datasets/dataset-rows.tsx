import { useInfiniteQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { datasetRoute, type SavedDataset, type SavedRow } from '../../common/saved-datasets.js';
import { startOf } from '../../common/text.js';
import { request } from '../api/http.js';
import { showDialog } from '../shell/dialogs.js';
import { Dialog } from '../ui/dialog.js';
import { formatTime } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import type { Column } from '../ui/table.js';
import { VirtualTable } from '../ui/virtual-table.js';
import { MessagesViewer } from '../viewers/messages.js';
import { removeRows } from './actions.js';
import { answerIn, questionIn } from './examples.js';
import { OwnedPicture } from './picture.js';

const PAGE_SIZE = 200;
const SHOWN_CHARACTERS = 200;
const PICTURE_ROW_HEIGHT = 56;

function showRow(name: string, { id, example, model, createdAt }: SavedRow): void {
  showDialog((props) => (
    <Dialog
      title={`Row ${id}`}
      description={`${model ? `Corrects ${model}` : 'From a file'} · ${formatTime(createdAt)}`}
      look={'messages' in example ? 'wide' : undefined}
      confirm="Remove the row"
      destructive
      onConfirm={() => removeRows(name, [id])}
      {...props}
    >
      {'messages' in example && <MessagesViewer value={example.messages} />}
      {'text' in example && <p className="verbatim">{example.text}</p>}
      {'image' in example && <OwnedPicture className="correction-picture" route={example.image} />}
      {'label' in example && <strong>{example.label}</strong>}
    </Dialog>
  ));
}

interface DatasetRowsProps {
  dataset: SavedDataset;
  ticked: number[];
  onTick: (ids: number[]) => void;
}

function columnsFor({ dataset: { name, kind }, ticked, onTick }: DatasetRowsProps): Column<SavedRow>[] {
  const tick = ({ id }: SavedRow) => (
    <input
      type="checkbox"
      aria-label={`Select row ${id}`}
      checked={ticked.includes(id)}
      onChange={({ target }) =>
        onTick(target.checked ? [...ticked, id] : ticked.filter((other) => other !== id))
      }
    />
  );
  const input = (row: SavedRow) => (
    <button type="button" className="row-link dataset-input" onClick={() => showRow(name, row)}>
      {'image' in row.example && <OwnedPicture className="dataset-thumbnail" route={row.example.image} />}
      <span className="truncate">
        {startOf(questionIn(row.example) ?? `Picture ${row.id}`, SHOWN_CHARACTERS)}
      </span>
    </button>
  );
  const answer = ({ example }: SavedRow) => startOf(answerIn(example), SHOWN_CHARACTERS);
  return [
    { title: '', width: 52, cell: tick },
    { title: 'Input', kind: 'main', cell: input },
    kind === 'chat'
      ? { title: 'Reply', kind: 'main', cell: answer }
      : { title: 'Label', width: 220, cell: answer },
    { title: 'Source', kind: 'extra', width: 170, cell: ({ model }) => model ?? 'From a file' },
  ];
}

export function DatasetRows(props: DatasetRowsProps): ReactNode {
  const { name, kind } = props.dataset;
  const query = useInfiniteQuery({
    queryKey: ['datasets', name, 'rows'],
    initialPageParam: '',
    queryFn: ({ pageParam }) =>
      request<SavedRow[]>(`${datasetRoute(name)}/rows?limit=${PAGE_SIZE}${pageParam}`),
    getNextPageParam: (page) => (page.length < PAGE_SIZE ? undefined : `&before=${page.at(-1)!.id}`),
    select: ({ pages }) => pages.flat(),
  });
  return (
    <Loaded query={query}>
      {(rows) => (
        <VirtualTable
          label="Rows"
          columns={columnsFor(props)}
          rows={rows}
          rowKey={({ id }) => String(id)}
          rowHeight={kind === 'labelled-images' ? PICTURE_ROW_HEIGHT : undefined}
          onNearEnd={() => void query.fetchNextPage({ cancelRefetch: false })}
        />
      )}
    </Loaded>
  );
}
