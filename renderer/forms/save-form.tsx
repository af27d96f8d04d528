import type { UseMutationResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { toErrorInfo } from '../../common/errors.js';
import type { Schema } from '../../common/schema.js';
import { Button } from '../ui/button.js';
import { ErrorNotice } from '../ui/notice.js';
import { type Drafts, unplacedError } from './drafts.js';
import { SchemaFields } from './schema-fields.js';

interface SaveFormProps {
  schema: Schema;
  drafts: Drafts;
  onChange: (drafts: Drafts) => void;
  save: UseMutationResult<Response, Error, void>;
  /** What to say once it is saved. */
  saved: string;
  /** Goes above the fields. */
  children?: ReactNode;
}

export function SaveForm({ save, saved, children, ...fields }: SaveFormProps): ReactNode {
  const error = save.error ? toErrorInfo(save.error) : undefined;
  return (
    <form
      className="stack"
      onChange={() => save.reset()}
      onSubmit={(event) => {
        event.preventDefault();
        save.mutate();
      }}
    >
      {children}
      <SchemaFields {...fields} issues={error?.fields} />
      <ErrorNotice error={unplacedError(fields.schema, error)} />
      <div className="row">
        <Button type="submit" variant="primary" busy={save.isPending}>
          Save
        </Button>
        <span className="muted" role="status">
          {save.isSuccess && saved}
        </span>
      </div>
    </form>
  );
}
