import './search-box.css';
import type { ReactNode } from 'react';
import { type Option, Select } from '../forms/field.js';

interface FilterProps {
  label: string;
  /** The choice whose value is empty. */
  any: string;
  options: Option[];
  value: string;
  onChange: (value: string) => void;
}

/** A quiet menu for a toolbar, which lights up while it narrows the list. */
export function Filter({ label, any, options, ...select }: FilterProps): ReactNode {
  return (
    <Select
      className="input filter"
      aria-label={label}
      data-active={select.value !== ''}
      options={[{ value: '', label: any }, ...options]}
      {...select}
    />
  );
}
