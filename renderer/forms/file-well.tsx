import { type ReactNode, useEffect, useRef } from 'react';
import { Waiting } from '../ui/status.js';
import type { ControlAttributes } from './field.js';
import { type Intake, useLatest } from './intake.js';

interface FileWellProps {
  attributes: ControlAttributes;
  accept?: string;
  /** A file whose media type starts with this is meant for the field wherever on the page it lands. */
  claims?: string;
  intake: Intake;
  onFile: (file: File) => void;
  children: ReactNode;
}

/** Takes one file, by drop, paste or the file chooser. */
export function FileWell({ attributes, accept, claims, intake, onFile, children }: FileWellProps): ReactNode {
  const well = useRef<HTMLButtonElement>(null);
  const chooser = useRef<HTMLInputElement>(null);
  const latest = useLatest(onFile);

  useEffect(() => {
    const listeners = new AbortController();
    const listen = (capture: boolean, wants: (file: File, event: Event) => unknown) => {
      const take = (event: ClipboardEvent | DragEvent) => {
        const data = 'clipboardData' in event ? event.clipboardData : event.dataTransfer;
        const file = [...(data?.files ?? [])].find((each) => wants(each, event));
        if (!file || event.defaultPrevented) return;
        event.preventDefault();
        latest.current(file);
      };
      document.addEventListener('paste', take, { capture, signal: listeners.signal });
      document.addEventListener('drop', take, { capture, signal: listeners.signal });
    };
    // Capturing comes first, so the field that was aimed at wins over those that claim the type.
    listen(true, (_file, { type, target }) =>
      well.current?.parentElement?.contains(type === 'paste' ? document.activeElement : (target as Node)),
    );
    listen(false, (file) => claims && file.type.startsWith(claims));
    return () => listeners.abort();
  }, [claims, latest]);

  return (
    <>
      <button
        {...attributes}
        ref={well}
        type="button"
        className="file-well"
        onClick={() => chooser.current?.click()}
      >
        {intake.busy ? <Waiting>Reading the file…</Waiting> : children}
      </button>
      <input
        ref={chooser}
        hidden
        type="file"
        accept={accept}
        onChange={({ target }) => {
          if (target.files?.[0]) onFile(target.files[0]);
          target.value = '';
        }}
      />
      {intake.error && (
        <p className="field-error" role="alert">
          {intake.error}
        </p>
      )}
    </>
  );
}
