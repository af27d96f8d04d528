import './forms.css';
import { ChevronDown } from 'lucide-react';
import { type ComponentProps, type ReactNode, useId } from 'react';

/** What ties a control to its label, hint and error. */
export interface ControlAttributes {
  id: string;
  'aria-describedby': string;
  'aria-invalid': boolean;
}

interface FieldProps {
  label: string;
  hint?: string;
  error?: string;
  wide?: boolean;
  /** Follows the label, such as "Optional". */
  aside?: ReactNode;
  /** Only screen readers get the label. */
  bare?: boolean;
  /** It holds several controls, which have labels of their own. */
  group?: boolean;
  children: (attributes: ControlAttributes) => ReactNode;
}

export function Field({ label, hint, error, wide, aside, bare, group, children }: FieldProps): ReactNode {
  const id = useId();
  const noteId = `${id}-note`;
  const asGroup = group && { role: 'group', 'aria-label': label, 'aria-describedby': noteId };
  return (
    <div className="field" data-wide={wide} {...asGroup}>
      <div className={bare ? 'visually-hidden' : 'field-title'}>
        {group ? <span>{label}</span> : <label htmlFor={id}>{label}</label>}
        {aside}
      </div>
      {children({ id, 'aria-describedby': noteId, 'aria-invalid': error !== undefined })}
      {(error ?? hint) && (
        <p id={noteId} className={error ? 'field-error' : 'hint'} role={error && 'alert'}>
          {error ?? hint}
        </p>
      )}
    </div>
  );
}

export interface Option {
  value: string;
  label: string;
  disabled?: boolean;
}

export function plainOptions(values: readonly string[]): Option[] {
  return values.map((value) => ({ value, label: value }));
}

type Controlled<Tag extends 'input' | 'select' | 'textarea'> = Omit<ComponentProps<Tag>, 'onChange'> & {
  onChange: (value: string) => void;
};

export function Select({
  options,
  onChange,
  ...rest
}: Controlled<'select'> & { options: Option[] }): ReactNode {
  return (
    <span className="select">
      <select className="input" onChange={(event) => onChange(event.target.value)} {...rest}>
        {options.map(({ label, ...option }) => (
          <option key={option.value} {...option}>
            {label}
          </option>
        ))}
      </select>
      <ChevronDown />
    </span>
  );
}

export function Input({ onChange, ...rest }: Controlled<'input'>): ReactNode {
  return (
    <input
      className="input"
      autoComplete="off"
      spellCheck={false}
      onChange={(event) => onChange(event.target.value)}
      {...rest}
    />
  );
}

export function TextArea({ onChange, ...rest }: Controlled<'textarea'>): ReactNode {
  return <textarea className="input" onChange={(event) => onChange(event.target.value)} {...rest} />;
}
