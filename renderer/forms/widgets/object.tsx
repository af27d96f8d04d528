import type { ReactNode } from 'react';
import type { Schema } from '../../../common/schema.js';
import { Disclosure } from '../../ui/disclosure.js';
import { fieldsOf, issuesUnder, titleOf } from '../fields.js';
import { type ControlProps, type FormatPart, type ParsePart, partsOf, type Widget } from './widget.js';

export type Texts = Record<string, string>;

export function parseFields(texts: Texts, schema: Schema, parsePart: ParsePart): Record<string, unknown> {
  const values = fieldsOf(schema).map(([name, field]) => {
    const need = schema.required?.includes(name) && field.default === undefined ? 'required' : 'optional';
    return [name, parsePart(name, field, texts[name], need)] as const;
  });
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}

export function formatFields(value: object, schema: Schema, formatPart: FormatPart): Texts {
  const values = new Map<string, unknown>(Object.entries(value));
  const given = fieldsOf(schema).filter(([name]) => values.get(name) !== undefined);
  return Object.fromEntries(given.map(([name, field]) => [name, formatPart(field, values.get(name))]));
}

interface ObjectFieldsProps extends Pick<ControlProps, 'schema' | 'issues' | 'Part'> {
  drafts: Texts;
  onChange: (drafts: Texts) => void;
}

export function ObjectFields({ schema, drafts, onChange, issues, Part }: ObjectFieldsProps): ReactNode {
  const { required = [] } = schema;
  const renderField = ([name, field]: [string, Schema]) => (
    <Part
      key={name}
      schema={field}
      label={titleOf(name, field)}
      text={drafts[name]}
      onChange={(text) => onChange({ ...drafts, [name]: text })}
      issues={issuesUnder(issues, name)}
      // Where nothing is required, saying so on every field is only noise.
      optional={required.length > 0 && !required.includes(name) && field.default === undefined}
    />
  );
  const basic = fieldsOf(schema).filter(([, field]) => !field['x-advanced']);
  const advanced = fieldsOf(schema).filter(([, field]) => field['x-advanced']);
  return (
    <>
      {basic.length > 0 && <div className="fields">{basic.map(renderField)}</div>}
      {advanced.length > 0 && (
        <Disclosure title="Advanced" reveal={advanced.some(([name]) => issuesUnder(issues, name).length > 0)}>
          <div className="fields">{advanced.map(renderField)}</div>
        </Disclosure>
      )}
    </>
  );
}

export const objectWidget: Widget = {
  wide: true,
  group: true,
  blank: '{}',
  Control: ({ schema, text, onChange, issues, Part }) => (
    <div className="field-group">
      <ObjectFields
        {...{ schema, issues, Part }}
        drafts={partsOf<Texts>(text, {})}
        onChange={(next) => onChange(JSON.stringify(next))}
      />
    </div>
  ),
  parse: (text, schema, parsePart) => parseFields(partsOf<Texts>(text, {}), schema, parsePart),
  format: (value, schema, formatPart) => JSON.stringify(formatFields(value as object, schema, formatPart)),
};
