import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button, IconButton } from '../../ui/button.js';
import { issuesUnder } from '../fields.js';
import { type ControlProps, partsOf, type Widget } from './widget.js';

export function AddButton(props: { title: string; disabled?: boolean; onClick: () => void }): ReactNode {
  const { title, ...rest } = props;
  return (
    <div>
      <Button icon={Plus} {...rest}>
        {title}
      </Button>
    </div>
  );
}

function ListControl({ schema, label, text, onChange, issues, Part }: ControlProps): ReactNode {
  const items = partsOf<string[]>(text, []);
  const change = (next: string[]) => onChange(JSON.stringify(next));
  return (
    <div className="stack-tight">
      {items.map((item, index) => (
        <div key={index} className="field-item">
          <Part
            bare
            schema={schema.items ?? {}}
            label={`${label} ${index + 1}`}
            text={item}
            onChange={(next) => change(items.with(index, next))}
            issues={issuesUnder(issues, index)}
          />
          <IconButton
            icon={X}
            label={`Remove item ${index + 1}`}
            onClick={() => change(items.toSpliced(index, 1))}
          />
        </div>
      ))}
      <AddButton
        title="Add"
        disabled={items.length >= (schema.maxItems ?? Infinity)}
        onClick={() => change([...items, ''])}
      />
    </div>
  );
}

export const listWidget: Widget = {
  Control: ListControl,
  wide: true,
  group: true,
  blank: '[]',
  parse: (text, { items = {} }, parsePart) =>
    partsOf<string[]>(text, []).map((item, index) => parsePart(String(index), items, item, 'item')),
  format: (value, { items = {} }, formatPart) =>
    JSON.stringify([value].flat().map((item) => formatPart(items, item))),
};
