import type { ReactNode } from 'react';
import type { Run } from '../../common/runs.js';
import type { Schema } from '../../common/schema.js';
import { childSchema } from '../../common/schema-walk.js';
import { Disclosure } from '../ui/disclosure.js';
import { plural } from '../ui/format.js';
import type { Backdrop } from '../viewers/props.js';
import { Viewer } from '../viewers/viewer.js';

interface RunInputProps {
  schema: Schema;
  input: Run['input'];
  backdrop: Backdrop;
}

/** What was asked comes first, and the inputs that kept their defaults are folded away. */
export function RunInput({ schema, input, backdrop }: RunInputProps): ReactNode {
  const entries = Object.entries(input);
  const isDefault = ([name, value]: [string, unknown]) => childSchema(schema, name)?.default === value;
  const given = entries.filter((entry) => !isDefault(entry));
  const defaults = given.length > 0 ? entries.filter(isDefault) : [];
  return (
    <div className="card stack">
      <Viewer
        schema={schema}
        value={given.length > 0 ? Object.fromEntries(given) : input}
        backdrop={backdrop}
      />
      {defaults.length > 0 && (
        <Disclosure title={plural(defaults.length, 'default')}>
          <Viewer schema={schema} value={Object.fromEntries(defaults)} />
        </Disclosure>
      )}
    </div>
  );
}
