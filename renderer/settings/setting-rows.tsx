import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { toErrorInfo } from '../../common/errors.js';
import type { SettingName, StoredSettings } from '../../common/server.js';
import { changeSettings, useSettings } from '../api/settings.js';
import { Input, type Option, Select } from '../forms/field.js';
import { capitalise } from '../ui/format.js';
import { Row } from '../ui/rows.js';
import { Switch } from '../ui/switch.js';

/** The names of the settings whose values are of a type. */
export type NameOf<Value> = {
  [Name in SettingName]: StoredSettings[Name] extends Value ? Name : never;
}[SettingName];

export interface SettingProps<Value> {
  name: NameOf<Value>;
  title: string;
  hint: string;
}

interface Setting<Value> {
  value?: Value;
  fallback?: Value;
  /** Says why it cannot be changed. */
  fixed?: string;
  error?: string;
  save: (value: Value | string | null, onSuccess?: () => void) => void;
  forgetError: () => void;
}

export const fixedNote = (flag?: string): string | undefined =>
  flag && `Fixed by ${flag} while this server runs.`;

/** One stored setting. While a change is on its way, `value` is already the new one. */
export function useSetting<Value>(name: NameOf<Value>): Setting<Value> {
  const view = useSettings().data;
  const change = useMutation({
    mutationFn: (value: unknown) => changeSettings({ [name]: value }),
  });
  const failure = change.error && toErrorInfo(change.error);
  const isShowable = change.isPending && typeof change.variables === 'boolean';
  return {
    value: (isShowable ? change.variables : view?.values[name]) as Value | undefined,
    fallback: view?.defaults[name] as Value | undefined,
    fixed: fixedNote(view?.fixedBy[name]),
    error: failure ? capitalise(failure.fields?.[0]?.message ?? failure.message) : undefined,
    save: (value, onSuccess) => change.mutate(value, { onSuccess }),
    forgetError: change.reset,
  };
}

export function SwitchSetting({ name, title, hint }: SettingProps<boolean>): ReactNode {
  const { value = false, fixed, error, save } = useSetting<boolean>(name);
  return (
    <Row {...{ title, error }} hint={fixed ?? hint}>
      {(attributes) => (
        <Switch {...attributes} disabled={Boolean(fixed)} checked={value} onChange={(on) => save(on)} />
      )}
    </Row>
  );
}

interface ChoiceProps extends SettingProps<string | number> {
  options: Option[];
  /** Names a value that was set elsewhere and is not among the options. */
  describe?: (value: number) => string;
}

export function ChoiceSetting({ name, title, hint, options, describe = String }: ChoiceProps): ReactNode {
  const { value = '', fixed, error, save } = useSetting<string | number>(name);
  const current = String(value);
  const other = { value: current, label: typeof value === 'number' ? describe(value) : current };
  return (
    <Row {...{ title, error }} hint={fixed ?? hint}>
      {(attributes) => (
        <Select
          {...attributes}
          disabled={Boolean(fixed)}
          options={options.some((option) => option.value === current) ? options : [...options, other]}
          value={current}
          onChange={(chosen) => save(typeof value === 'number' ? Number(chosen) : chosen)}
        />
      )}
    </Row>
  );
}

/** Saves on Enter or on leaving the field. Emptying it restores the default, and Escape the saved value. */
export function NumberSetting(
  props: SettingProps<number> & { format?: (value: number) => string },
): ReactNode {
  const { name, title, hint, format = String } = props;
  const { value = 0, fallback = 0, fixed, error, save, forgetError } = useSetting<number>(name);
  const [draft, setDraft] = useState<string>();
  function discard() {
    setDraft(undefined);
    forgetError();
  }
  const commit = () => draft !== undefined && save(draft.trim() || null, discard);
  return (
    <Row {...{ title, error }} hint={fixed ?? hint}>
      {(attributes) => (
        <Input
          {...attributes}
          disabled={Boolean(fixed)}
          placeholder={format(fallback)}
          value={draft ?? format(value)}
          onChange={setDraft}
          onBlur={commit}
          onKeyDown={({ key }) => (key === 'Enter' ? commit() : key === 'Escape' && discard())}
        />
      )}
    </Row>
  );
}
