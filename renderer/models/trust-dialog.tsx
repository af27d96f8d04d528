import { type ReactNode, useState } from 'react';
import type { ImportRequest } from '../../common/api.js';
import type { ErrorInfo } from '../../common/errors.js';
import { objectSchema } from '../../common/schema.js';
import { type Drafts, readDrafts } from '../forms/drafts.js';
import { SchemaFields } from '../forms/schema-fields.js';
import { type Closable, showDialog } from '../shell/dialogs.js';
import { Dialog } from '../ui/dialog.js';

interface TrustQuestion {
  name: string;
  /** The server's refusal, whose field `trust` says what would run. */
  refusal: ErrorInfo;
  onTrust: (choices: Pick<ImportRequest, 'python' | 'venv'>) => void;
}

const PYTHON = objectSchema({
  python: {
    type: 'string',
    title: 'Python interpreter',
    default: 'python3',
    description: 'An absolute path, or a name on PATH.',
  },
  venv: {
    type: 'boolean',
    title: 'Make a new environment',
    description: 'Downloads the packages that cog.yaml lists, and runs their installers.',
  },
});

function TrustDialog({ name, refusal, onTrust, onClose }: Closable & TrustQuestion): ReactNode {
  const [drafts, setDrafts] = useState<Drafts>({});
  return (
    <Dialog
      title={`Do you trust ${name}?`}
      description={refusal.fields?.find(({ field }) => field === 'trust')?.message ?? refusal.message}
      confirm="Trust and import"
      unasked
      onConfirm={() => onTrust(readDrafts(PYTHON, drafts).input)}
      onClose={onClose}
    >
      {refusal.options?.includes('python') && (
        <SchemaFields schema={PYTHON} drafts={drafts} onChange={setDrafts} />
      )}
    </Dialog>
  );
}

export function askForTrust(question: TrustQuestion): void {
  showDialog((props) => <TrustDialog {...question} {...props} />);
}
