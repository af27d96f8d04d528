import type { ReactNode } from 'react';
import { isRecord, type RankedDocument, type Schema } from '../../common/schema.js';
import { childSchema } from '../../common/schema-walk.js';
import { titleOf } from '../forms/fields.js';
import { Facts } from '../ui/facts.js';
import { formatNumber, plainText } from '../ui/format.js';
import { type Column, Table } from '../ui/table.js';
import type { ValueProps, ViewerProps } from './props.js';

type Row = Record<string, unknown>;

/** Whether it needs a viewer, rather than a line of text. */
function isRich(schema: Schema, value: unknown): boolean {
  if (schema['x-meaning']) return schema['x-meaning'] !== 'secret' && value !== null;
  return Array.isArray(value) ? value.some((item) => isRich(schema.items ?? {}, item)) : isRecord(value);
}

/** Each rich field under its own title, then the plain ones as a list. */
export function FieldsViewer({ schema, value, backdrop, Part }: ViewerProps): ReactNode {
  const fields = Object.entries(value as Row).map(([name, item]) => {
    const field = childSchema(schema, name) ?? {};
    // A dictionary's keys are data, and stay as they are.
    return { name, title: schema.properties?.[name] ? titleOf(name, field) : name, field, item };
  });
  const rich = fields.filter(({ field, item }) => isRich(field, item));
  const plain = fields.filter((field) => !rich.includes(field));
  const earlierAt = (name: string) =>
    backdrop?.earlier?.map((run) => ({ ...run, value: isRecord(run.value) ? run.value[name] : undefined }));
  return (
    <div className="fields-output">
      {rich.map(({ name, title, field, item }) => (
        <div key={name} className="stack-tight" role="group" aria-label={title}>
          <h3 className="hint">{title}</h3>
          <Part schema={field} value={item} backdrop={{ ...backdrop, earlier: earlierAt(name) }} />
        </div>
      ))}
      {plain.length > 0 && (
        <Facts items={Object.fromEntries(plain.map(({ title, item }) => [title, plainText(item)]))} />
      )}
    </div>
  );
}

export function TableViewer({ schema, value, backdrop, Part }: ViewerProps): ReactNode {
  const rows = value as Row[];
  const columns = Object.entries(schema.items?.properties ?? {}).map(([name, field]): Column<Row> => ({
    title: field.title ?? name,
    kind: field.type === 'number' || field.type === 'integer' ? 'number' : 'prose',
    cell: ({ [name]: item }) =>
      item !== undefined && isRich(field, item) ? (
        <Part schema={field} value={item} backdrop={{ image: backdrop?.image }} />
      ) : (
        plainText(item)
      ),
  }));
  return <Table label={schema.title ?? 'Rows'} columns={columns} rows={rows} />;
}

export function ListViewer({ schema: { items = {} }, value, backdrop, Part }: ViewerProps): ReactNode {
  const list = value as unknown[];
  if (list.length === 0) return <p className="muted">An empty list.</p>;
  return (
    <ol className="list-output">
      {list.map((item, index) => (
        <li key={index}>
          <Part schema={items} value={item} backdrop={{ ...backdrop, earlier: undefined }} />
        </li>
      ))}
    </ol>
  );
}

export function RankingViewer({ value, backdrop }: ValueProps): ReactNode {
  const ranking = value as RankedDocument[];
  const columns: Column<RankedDocument>[] = [
    { title: 'Rank', cell: (document) => ranking.indexOf(document) + 1 },
    {
      title: 'Document',
      kind: 'prose',
      cell: ({ index }) => plainText(backdrop?.documents?.[index] ?? `Document ${index + 1}`),
    },
    { title: 'Score', kind: 'number', cell: ({ score }) => formatNumber(score) },
  ];
  return <Table label="Ranking" columns={columns} rows={ranking} />;
}
