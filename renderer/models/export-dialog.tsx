import { Download } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { formatBytes } from '../../common/format.js';
import type { ExportRequest, ExportResult } from '../../common/trainings.js';
import { request } from '../api/http.js';
import { desktop } from '../drop/desktop.js';
import { Field, Input } from '../forms/field.js';
import { announce } from '../shell/activities.js';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';

export function ExportDialog({ name }: { name: string }): ReactNode {
  const [path, setPath] = useState('');

  async function browse() {
    const folder = await desktop?.choosePath('folder');
    if (folder) setPath(`${folder}/${name}`);
  }

  async function write() {
    const body: ExportRequest = { model: name, path: path.trim() };
    const result = await request<ExportResult>('/api/exports', { body });
    const base = result.base ? ` It is an adapter for ${result.base}.` : '';
    announce(name, { message: `Exported ${formatBytes(result.bytes)} to ${result.path}.${base}` });
  }

  return (
    <Dialog
      trigger={<Button icon={Download}>Export</Button>}
      title={`Export ${name}`}
      description="Writes the model’s files to the server’s disk, for other tools or another copy of Tuneport."
      confirm="Export"
      onConfirm={write}
    >
      <Field label="Destination" hint="The full path of a file or folder that does not exist yet.">
        {(attributes) => (
          <div className="row">
            <Input {...attributes} required value={path} onChange={setPath} />
            {desktop && <Button onClick={() => void browse()}>Browse</Button>}
          </div>
        )}
      </Field>
    </Dialog>
  );
}
