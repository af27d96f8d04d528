import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button, IconButton } from '../../ui/button.js';
import { Input } from '../field.js';
import { parseNumber } from './number.js';
import type { ControlProps, Widget } from './widget.js';

/** The widget's text is the JSON of each item's text. */
const itemsOf = (text: string) => (text ? (JSON.parse(text) as string[]) : []);

function ListControl({ schema, text, onChange, attributes }: ControlProps): ReactNode {
  const items = itemsOf(text);
  const change = (next: string[]) => onChange(JSON.stringify(next));
  return (
    <div className="stack-tight">
      {items.map((item, index) => (
        <div key={index} className="row">
          <Input
            aria-label={`Item ${index + 1}`}
            value={item}
            onChange={(next) => change(items.with(index, next))}
          />
          <IconButton
            icon={X}
            label={`Remove item ${index + 1}`}
            onClick={() => change(items.toSpliced(index, 1))}
          />
        </div>
      ))}
      <div>
        <Button
          {...attributes}
          icon={Plus}
          disabled={items.length >= (schema.maxItems ?? Infinity)}
          onClick={() => change([...items, ''])}
        >
          Add
        </Button>
      </div>
    </div>
  );
}

export const listWidget: Widget = {
  Control: ListControl,
  parse(text, schema) {
    const items = itemsOf(text).filter(Boolean);
    return schema.items?.type === 'string' ? items : items.map(parseNumber);
  },
  format: (value) => JSON.stringify([value].flat().map(String)),
};
