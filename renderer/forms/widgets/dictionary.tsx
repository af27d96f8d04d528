import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Schema } from '../../../common/schema.js';
import { IconButton } from '../../ui/button.js';
import { issuesUnder } from '../fields.js';
import { AddButton } from './list.js';
import { type ControlProps, partsOf, type Widget } from './widget.js';

type Entry = [key: string, text: string];

const KEY: Schema = { type: 'string' };
const valuesOf = (schema: Schema) => schema.additionalProperties as Schema;

function DictionaryControl({ schema, text, onChange, issues, Part }: ControlProps): ReactNode {
  const entries = partsOf<Entry[]>(text, []);
  const change = (next: Entry[]) => onChange(JSON.stringify(next));
  return (
    <div className="stack-tight">
      {entries.length > 0 && (
        <div className="field-item field-heads hint" aria-hidden>
          <span className="grow">Key</span>
          <span className="grow">Value</span>
        </div>
      )}
      {entries.map(([key, value], index) => (
        <div key={index} className="field-item">
          <Part
            bare
            schema={KEY}
            label={`Key ${index + 1}`}
            text={key}
            onChange={(next) => change(entries.with(index, [next, value]))}
            issues={[]}
          />
          <Part
            bare
            schema={valuesOf(schema)}
            label={`Value ${index + 1}`}
            text={value}
            onChange={(next) => change(entries.with(index, [key, next]))}
            issues={issuesUnder(issues, key)}
          />
          <IconButton
            icon={X}
            label={`Remove entry ${index + 1}`}
            onClick={() => change(entries.toSpliced(index, 1))}
          />
        </div>
      ))}
      <AddButton title="Add an entry" onClick={() => change([...entries, ['', '']])} />
    </div>
  );
}

export const dictionaryWidget: Widget = {
  Control: DictionaryControl,
  wide: true,
  group: true,
  blank: '[]',
  parse(text, schema, parsePart) {
    const entries = partsOf<Entry[]>(text, []);
    const keys = entries.map(([key]) => key);
    if (keys.includes('')) throw new Error('has an entry without a key');
    const twice = keys.find((key, index) => keys.indexOf(key) < index);
    if (twice) throw new Error(`has the key ${JSON.stringify(twice)} twice`);
    return Object.fromEntries(
      entries.map(([key, value]) => [key, parsePart(key, valuesOf(schema), value, 'item')]),
    );
  },
  format: (value, schema, formatPart) =>
    JSON.stringify(
      Object.entries(value as object).map(([key, item]) => [key, formatPart(valuesOf(schema), item)]),
    ),
};
