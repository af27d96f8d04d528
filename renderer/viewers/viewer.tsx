import './viewers.css';
import type { ComponentType, ReactNode } from 'react';
import { isRecord, type Meaning, type Schema } from '../../common/schema.js';
import { titleOf } from '../forms/schema-fields.js';
import { isUnrecorded } from '../runs/unrecorded.js';
import { JsonBlock } from '../ui/code-block.js';
import { Facts } from '../ui/facts.js';
import { EmbeddingViewer } from './embedding.js';
import { LabelScoresViewer } from './label-scores.js';
import { MessagesViewer } from './messages.js';
import { TensorViewer } from './tensor.js';

interface ViewerProps {
  schema: Schema;
  value: unknown;
}

function TextViewer({ value }: ViewerProps): ReactNode {
  return <p className="text-output verbatim">{String(value)}</p>;
}

function ImageViewer({ value }: ViewerProps): ReactNode {
  return <img className="image-output" src={String(value)} alt="The run’s image" />;
}

/** Each rich field under its own title, then the plain ones as a list. */
function FieldsViewer({ schema, value }: ViewerProps): ReactNode {
  const fields = Object.entries(value as object).map(([name, item]: [string, unknown]) => {
    const field = schema.properties?.[name] ?? {};
    return { title: titleOf(name, field), field, item, rich: field['x-meaning'] ?? isRecord(item) };
  });
  const plain = fields.filter(({ rich }) => !rich);
  const asText = (item: unknown) => (typeof item === 'string' ? item : JSON.stringify(item));
  return (
    <div className="stack">
      {fields
        .filter(({ rich }) => rich)
        .map(({ title, field, item }) => (
          <div key={title} className="stack-tight">
            <h3 className="hint">{title}</h3>
            <Viewer schema={field} value={item} />
          </div>
        ))}
      {plain.length > 0 && (
        <Facts items={Object.fromEntries(plain.map(({ title, item }) => [title, asText(item)]))} />
      )}
    </div>
  );
}

const BY_MEANING: Partial<Record<Meaning, ComponentType<ViewerProps>>> = {
  embedding: EmbeddingViewer,
  image: ImageViewer,
  'label-scores': LabelScoresViewer,
  messages: MessagesViewer,
  tensor: TensorViewer,
};

const BY_TYPE: Partial<Record<NonNullable<Schema['type']>, ComponentType<ViewerProps>>> = {
  string: TextViewer,
  number: TextViewer,
  integer: TextViewer,
  boolean: TextViewer,
  object: FieldsViewer,
};

/** Shows a value in the way that its schema's meaning or type calls for, else as JSON. */
export function Viewer({ schema, value }: ViewerProps): ReactNode {
  if (isUnrecorded(value)) return <p className="muted">Too large to keep in the history.</p>;
  const meaning = schema['x-meaning'];
  const Chosen = (meaning && BY_MEANING[meaning]) ?? (schema.type && BY_TYPE[schema.type]);
  return Chosen && value !== null ? <Chosen schema={schema} value={value} /> : <JsonBlock value={value} />;
}
