import './search-box.css';
import { Search } from 'lucide-react';
import type { KeyboardEvent, ReactNode } from 'react';
import { Input } from '../forms/field.js';

interface SearchBoxProps {
  label: string;
  value: string;
  onChange: (text: string) => void;
  placeholder?: string;
}

function enterList(event: KeyboardEvent): void {
  if (event.key !== 'ArrowDown') return;
  event.preventDefault();
  document.querySelector<HTMLElement>('.page-body .row-link')?.focus();
}

/** The `/` key focuses it, and the down arrow goes on to the list. */
export function SearchBox({ label, placeholder = 'Search', ...input }: SearchBoxProps): ReactNode {
  return (
    <span className="search-box">
      <Search />
      <Input type="search" aria-label={label} placeholder={placeholder} onKeyDown={enterList} {...input} />
      {!input.value && <kbd aria-hidden>/</kbd>}
    </span>
  );
}

/** Whether the text holds every word of the search, in any order and case. */
export function matchesSearch(text: string, search: string): boolean {
  const lower = text.toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => lower.includes(word));
}
