import './settings.css';
import { X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { PathInput } from '../drop/path-input.js';
import { Input } from '../forms/field.js';
import { Button, IconButton } from '../ui/button.js';
import { Row } from '../ui/rows.js';
import { type SettingProps, useSetting } from './setting-rows.js';

interface ListSettingProps extends SettingProps<string[]> {
  /** What one entry is, such as "origin". */
  noun: 'folder' | 'origin' | 'host name' | 'private host';
  placeholder: string;
  /** Follows an entry. */
  describe?: (entry: string) => ReactNode;
}

export function ListSetting({ name, title, hint, noun, placeholder, describe }: ListSettingProps): ReactNode {
  const { value: entries = [], fixed, error, save } = useSetting<string[]>(name);
  const [draft, setDraft] = useState('');
  const input = {
    'aria-label': `New ${noun}`,
    'aria-invalid': Boolean(error),
    required: true,
    placeholder,
    value: draft,
    onChange: setDraft,
  };
  const list = entries.length > 0 && (
    <ul className="entries" aria-label={title}>
      {entries.map((entry) => (
        <li key={entry} className="row">
          <code className="grow truncate" title={entry}>
            {entry}
          </code>
          {describe?.(entry)}
          <IconButton
            icon={X}
            label={`Remove ${entry}`}
            disabled={Boolean(fixed)}
            onClick={() => save(entries.filter((other) => other !== entry))}
          />
        </li>
      ))}
    </ul>
  );
  const form = !fixed && (
    <form
      className="row"
      onSubmit={(event) => {
        event.preventDefault();
        save([...new Set([...entries, draft.trim()])], () => setDraft(''));
      }}
    >
      {noun === 'folder' ? <PathInput kind="folder" {...input} /> : <Input {...input} />}
      <Button type="submit" aria-label={`Add the ${noun}`}>
        Add
      </Button>
    </form>
  );
  return (
    <Row
      {...{ title, error }}
      hint={fixed ?? hint}
      below={
        <>
          {list}
          {form}
        </>
      }
    />
  );
}
