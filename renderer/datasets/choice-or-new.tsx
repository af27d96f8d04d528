import { type ReactNode, useState } from 'react';
import { Field, Input, plainOptions, Select } from '../forms/field.js';

interface ChoiceOrNewProps {
  label: string;
  noun: string;
  choices: string[];
  value: string;
  onChange: (value: string) => void;
}

/** One of some names, or a new one that is typed. */
export function ChoiceOrNew({ label, noun, choices, value, onChange }: ChoiceOrNewProps): ReactNode {
  // A new name may pass through a known one as it is typed.
  const [isTyped, setIsTyped] = useState(false);
  const isNew = isTyped || !choices.includes(value);
  const options = [...plainOptions([...new Set(choices)]), { value: '', label: `New ${noun}…` }];
  const change = (typed: boolean) => (next: string) => {
    setIsTyped(typed);
    onChange(next);
  };
  return (
    <>
      {choices.length > 0 && (
        <Field label={label}>
          {(attributes) => (
            <Select {...attributes} options={options} value={isNew ? '' : value} onChange={change(false)} />
          )}
        </Field>
      )}
      {isNew && (
        <Field label={`New ${noun}`}>
          {(attributes) => <Input {...attributes} required value={value} onChange={change(true)} />}
        </Field>
      )}
    </>
  );
}
