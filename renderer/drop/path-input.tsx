import type { ComponentProps, ReactNode } from 'react';
import { Input } from '../forms/field.js';
import { Button } from '../ui/button.js';
import { desktop } from './desktop.js';

type PathInputProps = ComponentProps<typeof Input> & {
  kind: 'file' | 'folder';
  /** The name of something new, to go in the folder that is chosen. */
  append?: string;
};

/** A path on the server's disk. The desktop app can also browse for it. */
export function PathInput({ kind, append, ...input }: PathInputProps): ReactNode {
  async function browse() {
    const path = await desktop?.choosePath(kind);
    if (path) input.onChange(append ? `${path}/${append}` : path);
  }
  return (
    <div className="row grow">
      <Input {...input} />
      {desktop && (
        <Button disabled={input.disabled} onClick={() => void browse()}>
          Browse
        </Button>
      )}
    </div>
  );
}
