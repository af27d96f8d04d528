import type { ReactNode } from 'react';
import type { DataKind, DataOptions, DataReport } from '../../common/datasets.js';
import { Field, Input, type Option, plainOptions, Select } from '../forms/field.js';
import { capitalise } from '../ui/format.js';
import { KIND_TITLES } from './words.js';

const ENCODINGS = plainOptions(
  'utf-8 utf-16le utf-16be windows-1250 windows-1251 windows-1252 shift_jis gb18030 big5 euc-kr'.split(' '),
);
const DELIMITERS = Object.entries({ ',': 'Comma', ';': 'Semicolon', '\t': 'Tab', '|': 'Bar' }).map(
  ([value, label]) => ({
    value,
    label,
  }),
);
const HEADERS = [
  { value: 'true', label: 'Headings' },
  { value: 'false', label: 'Data' },
];

interface ChoiceProps {
  label: string;
  options: Option[];
  value: string | undefined;
  onChange: (value: string) => void;
}

function Choice({ label, options, value = '', onChange }: ChoiceProps): ReactNode {
  const listed = options.some((option) => option.value === value);
  const all = listed ? options : [{ value, label: value || 'Detect' }, ...options];
  return (
    <Field label={label}>
      {(attributes) => <Select {...attributes} options={all} {...{ value, onChange }} />}
    </Field>
  );
}

/** Giving a role the column of another role swaps the two. */
function assign(columns: Record<string, string>, role: string, column: string): Record<string, string> {
  const swapped = Object.entries(columns).map(([other, name]) => [
    other,
    name === column ? columns[role] : name,
  ]);
  return { ...(Object.fromEntries(swapped) as typeof columns), [role]: column };
}

interface DataOptionsProps {
  /** Absent when the data could not be read. */
  report?: DataReport;
  given: DataOptions;
  onChange: (options: DataOptions) => void;
}

/** The user's corrections. Only the ones that apply to the data's format are offered. */
export function DataOptionsFields({ report, given, onChange }: DataOptionsProps): ReactNode {
  const current = { ...report?.options, ...given };
  const columns = given.columns ?? report?.options.columns ?? {};
  const applies = (option: keyof DataOptions) => !report || current[option] !== undefined;
  // Columns are named differently once the file is read in another way.
  const reread = (change: DataOptions) => onChange({ ...given, columns: undefined, ...change });
  const kinds = (report?.kinds ?? (Object.keys(KIND_TITLES) as DataKind[])).map((value) => ({
    value,
    label: KIND_TITLES[value],
  }));
  return (
    <div className="fields">
      {kinds.length > 1 && (
        <Choice
          label="Read as"
          options={kinds}
          value={given.kind ?? report?.kind}
          onChange={(kind) => reread({ kind: kind as DataKind })}
        />
      )}
      {Object.entries(columns).map(([role, column]) => (
        <Choice
          key={role}
          label={`${capitalise(role)} column`}
          options={plainOptions(report?.availableColumns ?? [])}
          value={column}
          onChange={(next) =>
            onChange({ ...given, kind: report?.kind, columns: assign(columns, role, next) })
          }
        />
      ))}
      {applies('encoding') && (
        <Choice
          label="Encoding"
          options={ENCODINGS}
          value={current.encoding}
          onChange={(encoding) => reread({ encoding })}
        />
      )}
      {applies('delimiter') && (
        <Choice
          label="Separator"
          options={DELIMITERS}
          value={current.delimiter}
          onChange={(delimiter) => reread({ delimiter })}
        />
      )}
      {applies('header') && (
        <Choice
          label="First row"
          options={HEADERS}
          value={current.header?.toString()}
          onChange={(header) => reread({ header: header === 'true' })}
        />
      )}
      {current.sheet !== undefined && (
        <Field label="Sheet">
          {(attributes) => (
            <Input {...attributes} value={current.sheet} onChange={(sheet) => reread({ sheet })} />
          )}
        </Field>
      )}
    </div>
  );
}
