import { Search } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { Input } from '../forms/field.js';

export function SearchBox({
  value,
  onChange,
}: {
  value: string;
  onChange: (text: string) => void;
}): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    function focusOnSlash(event: KeyboardEvent) {
      if (event.key !== '/' || document.activeElement?.closest('input, [role=dialog]')) return;
      event.preventDefault();
      input.current?.focus();
    }
    addEventListener('keydown', focusOnSlash);
    return () => removeEventListener('keydown', focusOnSlash);
  }, []);
  return (
    <span className="search-box">
      <Search />
      <Input
        ref={input}
        type="search"
        aria-label="Search models"
        placeholder="Search"
        {...{ value, onChange }}
      />
    </span>
  );
}
