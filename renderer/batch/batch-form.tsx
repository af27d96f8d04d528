import type { ReactNode } from 'react';
import type { FieldIssue } from '../../common/errors.js';
import type { Schema } from '../../common/schema.js';
import { Field, plainOptions, Select } from '../forms/field.js';
import { fieldsOf, titleOf } from '../forms/fields.js';
import { SchemaFields } from '../forms/schema-fields.js';
import { Disclosure } from '../ui/disclosure.js';
import { feedableInputs, fixedInputs, type Setup } from './batch.js';

interface BatchFormProps {
  schema: Schema;
  setup: Setup;
  issues?: FieldIssue[];
  onChange: (setup: Setup) => void;
}

/** Which column feeds which input, and the values of the other inputs. */
export function BatchForm({ schema, setup, issues, onChange }: BatchFormProps): ReactNode {
  const options = [{ value: '', label: 'No column' }, ...plainOptions(setup.plan.availableColumns)];
  const fixed = fixedInputs(schema, setup);
  function feed(name: string, column: string) {
    const columns = Object.entries({ ...setup.columns, [name]: column }).filter(([, chosen]) => chosen);
    onChange({ ...setup, columns: Object.fromEntries(columns) });
  }
  const inputs = fieldsOf(feedableInputs(schema)).filter(
    ([name, field]) => !field['x-advanced'] || name in setup.plan.columns,
  );
  return (
    <>
      <div className="fields">
        {inputs.map(([name, field]) => (
          <Field key={name} label={`Column for ${titleOf(name, field)}`}>
            {(attributes) => (
              <Select
                {...attributes}
                options={options}
                value={setup.columns[name] ?? ''}
                onChange={(column) => feed(name, column)}
              />
            )}
          </Field>
        ))}
        <Field label="Column of right answers" hint="The accuracy is measured against it.">
          {(attributes) => (
            <Select
              {...attributes}
              options={options}
              value={setup.label}
              onChange={(label) => onChange({ ...setup, label })}
            />
          )}
        </Field>
      </div>
      {fieldsOf(fixed).length > 0 && (
        <Disclosure title="Inputs that are the same for every row" reveal={issues !== undefined}>
          <div className="stack">
            <SchemaFields
              schema={fixed}
              drafts={setup.drafts}
              issues={issues}
              onChange={(drafts) => onChange({ ...setup, drafts })}
            />
          </div>
        </Disclosure>
      )}
    </>
  );
}
