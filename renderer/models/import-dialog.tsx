import { type ReactNode, useState } from 'react';
import { objectSchema } from '../../common/schema.js';
import { sourceAt } from '../drop/source.js';
import { type Drafts, readDrafts } from '../forms/drafts.js';
import { SchemaFields } from '../forms/schema-fields.js';
import type { Closable } from '../shell/dialogs.js';
import { Dialog } from '../ui/dialog.js';
import { importModel } from './import.js';

const SCHEMA = objectSchema({
  path: {
    type: 'string',
    description: 'A .gguf, .onnx or .tuneport file, or the folder of a model or predictor.',
  },
  name: { type: 'string', description: 'Optional. What clients call the model.' },
  link: {
    type: 'boolean',
    title: 'Link in place',
    description: 'Uses the files where they are, without a copy.',
  },
});

export function ImportDialog({ onClose }: Closable): ReactNode {
  const [drafts, setDrafts] = useState<Drafts>({});
  function start() {
    const { path, ...options } = readDrafts(SCHEMA, drafts).input;
    if (typeof path !== 'string') throw new Error('Enter the path of a file or folder.');
    importModel(sourceAt(path.trim()), options);
  }
  return (
    <Dialog
      title="Import from a path"
      description="For a model that is already on the server’s disk."
      confirm="Import"
      onConfirm={start}
      onClose={onClose}
    >
      <SchemaFields schema={SCHEMA} drafts={drafts} onChange={setDrafts} />
    </Dialog>
  );
}
