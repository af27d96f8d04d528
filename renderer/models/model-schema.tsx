import type { ReactNode } from 'react';
import { isFileField, type PredictorSchema, type Schema } from '../../common/schema.js';
import { describeTensor } from '../forms/tensors.js';
import { JsonBlock } from '../ui/code-block.js';
import { Disclosure } from '../ui/disclosure.js';
import { Section } from '../ui/page.js';
import { Tag } from '../ui/status.js';
import { type Column, Table } from '../ui/table.js';

function typeOf(field: Schema): string {
  if (field['x-tensor']) return describeTensor(field['x-tensor']);
  if (isFileField(field)) return `${field['x-meaning']}, as a URL`;
  return field.items?.type ? `list of ${field.items.type}s` : (field.type ?? 'any');
}

function FieldTable({ title, schema }: { title: string; schema: Schema }): ReactNode {
  const columns: Column<[string, Schema]>[] = [
    {
      title: 'Name',
      cell: ([name]) => (
        <span className="row">
          <code>{name}</code>
          {schema.required?.includes(name) && <Tag>required</Tag>}
        </span>
      ),
    },
    { title: 'Type', cell: ([, field]) => typeOf(field) },
    { title: 'Default', cell: ([, field]) => <code>{JSON.stringify(field.default)}</code> },
    { title: 'Description', kind: 'prose', cell: ([, field]) => field.description ?? field.title },
  ];
  return (
    <Section title={title}>
      <Table label={title} columns={columns} rows={Object.entries(schema.properties ?? { output: schema })} />
    </Section>
  );
}

export function ModelSchema({ schema }: { schema: PredictorSchema }): ReactNode {
  return (
    <div className="stack-loose">
      <FieldTable title="Input" schema={schema.input} />
      <FieldTable title="Output" schema={schema.output} />
      <Disclosure title="As JSON Schema">
        <JsonBlock value={schema} />
      </Disclosure>
    </div>
  );
}
