import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { formatBytes } from '../../common/format.js';
import {
  type OperatorChange,
  quantizedName,
  type QuantizeRequest,
  type QuantizeResult,
} from '../../common/quantize.js';
import { runTask } from '../api/http.js';
import { PathInput } from '../drop/path-input.js';
import { Field, Input } from '../forms/field.js';
import { paths } from '../paths.js';
import { startActivity } from '../shell/activities.js';
import { type Closable, showDialog } from '../shell/dialogs.js';
import { Dialog, InfoDialog } from '../ui/dialog.js';
import { Figures } from '../ui/facts.js';
import { formatPercent, ifKnown, plural } from '../ui/format.js';
import { Notice } from '../ui/notice.js';
import { type Column, Table } from '../ui/table.js';

const columnsFor = (title: string, note: string): Column<OperatorChange>[] => [
  { title, cell: ({ operator }) => <code>{operator}</code> },
  { title: 'Count', kind: 'number', cell: ({ count }) => count },
  { title: note, kind: 'prose', cell: (change) => change.note },
];

const shrinkage = ({ before, after }: QuantizeResult['fileBytes']) =>
  `${formatBytes(before)} → ${formatBytes(after)}`;

function Report({ result, onClose }: Closable & { result: QuantizeResult }): ReactNode {
  const { model, agreement, changed, kept, warnings } = result;
  const figures = {
    Files: shrinkage(result.fileBytes),
    'Weights in memory': shrinkage(result.weightBytes),
    'Same answer': ifKnown(agreement?.sameAnswer, formatPercent),
    'Mean cosine': agreement?.cosine?.mean.toFixed(4),
  };
  return (
    <InfoDialog title={`${model.name} is ready`} look="wide" onClose={onClose}>
      <Figures items={figures} />
      <p className="muted">
        {agreement &&
          `Compared with the original on ${plural(agreement.rows, 'input')}: ${agreement.source}. `}
        <Link href={paths.model(model.name)} onClick={onClose}>
          Open the model
        </Link>
      </p>
      {warnings.map((warning) => (
        <Notice key={warning} tone="warning">
          {warning}
        </Notice>
      ))}
      <Table label="Changed operators" columns={columnsFor('Changed', 'Runs as')} rows={changed} />
      {kept.length > 0 && <Table label="Kept operators" columns={columnsFor('Kept', 'Why')} rows={kept} />}
    </InfoDialog>
  );
}

function quantize(body: QuantizeRequest): void {
  startActivity(`${body.model} to int8`, async (watcher) => {
    const result = await runTask<QuantizeResult>('/api/quantizations', body, watcher);
    showDialog((props) => <Report result={result} {...props} />);
    return undefined;
  });
}

export function QuantizeDialog({ name: model, onClose }: Closable & { name: string }): ReactNode {
  const [name, setName] = useState(quantizedName(model));
  const [data, setData] = useState('');
  return (
    <Dialog
      title={`Make an int8 version of ${model}`}
      description="A smaller copy that is often faster. The original stays, and a report says how closely the two agree."
      confirm="Quantise"
      onConfirm={() => quantize({ model, name: name.trim(), data: data.trim() || undefined })}
      onClose={onClose}
    >
      <Field label="Name">
        {(attributes) => <Input {...attributes} required value={name} onChange={setName} />}
      </Field>
      <Field
        label="Data to compare on"
        hint="Optional. The path of a data file, in place of the built-in inputs."
      >
        {(attributes) => <PathInput {...attributes} kind="file" value={data} onChange={setData} />}
      </Field>
    </Dialog>
  );
}
