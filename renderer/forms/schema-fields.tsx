import type { ReactNode } from 'react';
import type { FieldIssue } from '../../common/errors.js';
import type { Schema } from '../../common/schema.js';
import { capitalise } from '../ui/format.js';
import { type Drafts, toText } from './drafts.js';
import { Field } from './field.js';
import { widgetFor } from './widgets/index.js';
import { ObjectFields } from './widgets/object.js';
import type { PartProps } from './widgets/widget.js';

/** One value, with the widget that its meaning or type calls for. */
function Part({ schema, label, text, onChange, issues, optional, bare }: PartProps): ReactNode {
  const widget = widgetFor(schema);
  const issue = issues.find(({ field }) => field === '' || !widget.group);
  const aside = (
    <>
      {schema.deprecated && <span className="field-deprecated">Deprecated</span>}
      {optional && <span className="muted">Optional</span>}
      {optional && widget.blank && text && (
        <button
          type="button"
          className="field-action"
          aria-label={`Unset ${label}`}
          onClick={() => onChange('')}
        >
          Unset
        </button>
      )}
    </>
  );
  return (
    <Field
      {...{ label, bare, aside }}
      hint={bare ? undefined : schema.description}
      error={issue && capitalise(`${issue.field} ${issue.message}`.trim())}
      wide={widget.wide}
      group={widget.group}
    >
      {(attributes) => (
        <widget.Control
          {...{ schema, label, onChange, issues, attributes, Part }}
          text={text ?? toText(schema, schema.default)}
        />
      )}
    </Field>
  );
}

interface SchemaFieldsProps {
  schema: Schema;
  drafts: Drafts;
  onChange: (drafts: Drafts) => void;
  issues?: FieldIssue[];
}

/** The fields of an object schema. */
export function SchemaFields({ issues = [], ...props }: SchemaFieldsProps): ReactNode {
  return <ObjectFields {...props} issues={issues} Part={Part} />;
}
