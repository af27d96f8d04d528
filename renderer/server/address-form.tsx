import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { toErrorInfo } from '../../common/errors.js';
import type { SettingsView } from '../../common/server.js';
import { IS_REMOTE } from '../api/server.js';
import { changeSettings } from '../api/settings.js';
import { PathInput } from '../drop/path-input.js';
import { Field, Input } from '../forms/field.js';
import { fixedNote } from '../settings/setting-rows.js';
import { Button } from '../ui/button.js';
import { capitalise } from '../ui/format.js';
import { ErrorNotice, Notice } from '../ui/notice.js';

const FIELDS = {
  host: { label: 'Host', hint: '127.0.0.1 is this machine alone. 0.0.0.0 is your network, and needs a key.' },
  port: { label: 'Port', hint: 'Tools that use the old one need the new address.' },
  tlsCert: { label: 'TLS certificate', hint: 'Optional. The path of a PEM file.' },
  tlsKey: { label: 'TLS private key', hint: 'With both, the port speaks HTTPS and HTTP/2.' },
};
type Name = keyof typeof FIELDS;
const NAMES = Object.keys(FIELDS) as Name[];

/** These take effect together, since a certificate is no use without its key. */
export function AddressForm({ values, fixedBy }: SettingsView): ReactNode {
  const [drafts, setDrafts] = useState<Partial<Record<Name, string>>>({});
  const edits = Object.entries(drafts);
  const apply = useMutation({
    mutationFn: () =>
      changeSettings(Object.fromEntries(edits.map(([name, text]) => [name, text.trim() || null]))),
    onSuccess: () => setDrafts({}),
  });
  const error = apply.error ? toErrorInfo(apply.error) : undefined;
  const issueOf = (name: Name) => error?.fields?.find(({ field }) => field === name)?.message;

  function renderField(name: Name) {
    const input = {
      disabled: name in fixedBy,
      value: drafts[name] ?? String(values[name] ?? ''),
      onChange(text: string) {
        setDrafts({ ...drafts, [name]: text });
        apply.reset();
      },
    };
    const issue = issueOf(name);
    const { label, hint } = FIELDS[name];
    return (
      <Field
        key={name}
        label={label}
        hint={fixedNote(fixedBy[name]) ?? hint}
        error={issue && capitalise(issue)}
      >
        {(attributes) =>
          name.startsWith('tls') ? (
            <PathInput kind="file" {...attributes} {...input} />
          ) : (
            <Input {...attributes} {...input} />
          )
        }
      </Field>
    );
  }

  return (
    <form
      className="card stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (edits.length > 0) apply.mutate();
      }}
    >
      <div className="address-fields">{NAMES.map(renderField)}</div>
      {IS_REMOTE && edits.length > 0 && (
        <Notice tone="warning">
          This window is on another machine. Once this applies, open it at the new address.
        </Notice>
      )}
      <ErrorNotice error={NAMES.some(issueOf) ? undefined : error} />
      <div className="row">
        <Button type="submit" variant={edits.length > 0 ? 'primary' : 'default'} busy={apply.isPending}>
          Apply
        </Button>
        <span className="muted" role="status">
          {apply.isSuccess && 'Applied.'}
        </span>
      </div>
    </form>
  );
}
