import type { ReactNode } from 'react';
import type { FieldIssue } from '../../common/errors.js';
import type { Schema } from '../../common/schema.js';
import { Disclosure } from '../ui/disclosure.js';
import { capitalise, humanise } from '../ui/format.js';
import { type Drafts, fieldsOf, isAbout } from './drafts.js';
import { Field } from './field.js';
import { widgetFor } from './widgets/index.js';

interface SchemaFieldsProps {
  schema: Schema;
  drafts: Drafts;
  onChange: (drafts: Drafts) => void;
  issues?: FieldIssue[];
}

export function titleOf(name: string, field: Schema): string {
  return field.title ?? (field['x-tensor'] ? name : humanise(name));
}

/** The fields of an object schema, each with the widget that its meaning or type calls for. */
export function SchemaFields({ schema, drafts, onChange, issues = [] }: SchemaFieldsProps): ReactNode {
  const issueOf = (name: string) => issues.find((issue) => isAbout(issue, name));

  function renderField([name, field]: [string, Schema]) {
    const widget = widgetFor(field);
    const issue = issueOf(name);
    const error =
      issue && capitalise(issue.field === name ? issue.message : `${issue.field} ${issue.message}`);
    const text = drafts[name] ?? (field.default === undefined ? '' : widget.format(field.default));
    const change = (next: string) => onChange({ ...drafts, [name]: next });
    return (
      <Field
        key={name}
        label={titleOf(name, field)}
        hint={field.description}
        error={error}
        wide={widget.wide}
      >
        {(attributes) => (
          <widget.Control schema={field} text={text} onChange={change} attributes={attributes} />
        )}
      </Field>
    );
  }

  const basic = fieldsOf(schema).filter(([, field]) => !field['x-advanced']);
  const advanced = fieldsOf(schema).filter(([, field]) => field['x-advanced']);
  return (
    <>
      {basic.length > 0 && <div className="fields">{basic.map(renderField)}</div>}
      {advanced.length > 0 && (
        <Disclosure title="Advanced" reveal={advanced.some(([name]) => issueOf(name))}>
          <div className="fields">{advanced.map(renderField)}</div>
        </Disclosure>
      )}
    </>
  );
}
