import { Download } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { formatBytes } from '../../common/format.js';
import { BUNDLE_EXTENSION, type BundleRequest, type BundleResult } from '../../common/storage.js';
import type { ExportRequest, ExportResult } from '../../common/trainings.js';
import { request, runTask, send, type Watcher } from '../api/http.js';
import { modelRoute } from '../api/models.js';
import { desktop } from '../drop/desktop.js';
import { PathInput } from '../drop/path-input.js';
import { Field } from '../forms/field.js';
import { announce, type Outcome, startActivity } from '../shell/activities.js';
import type { Closable } from '../shell/dialogs.js';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { Segments } from '../ui/tabs.js';

const PLACES = { download: 'Download', disk: 'Write to the server’s disk' };
const BLOB_KEPT_MS = 60_000;

const fileNameOf = (model: string) => model.replace(/[/:]/g, '-');

function Destination(props: { name: string; value: string; onChange: (path: string) => void }): ReactNode {
  const { name, ...input } = props;
  return (
    <Field label="Destination" hint="A full path that does not exist yet.">
      {(attributes) => <PathInput {...attributes} {...input} required kind="folder" append={name} />}
    </Field>
  );
}

/** Without `onClose`, it has a button of its own. */
export function ExportDialog({ name, onClose }: Partial<Closable> & { name: string }): ReactNode {
  const [path, setPath] = useState('');

  async function write() {
    const body: ExportRequest = { model: name, path: path.trim() };
    const result = await request<ExportResult>('/api/exports', { body });
    const base = result.base ? ` It is an adapter for ${result.base}.` : '';
    announce(name, { message: `Exported ${formatBytes(result.bytes)} to ${result.path}.${base}` });
  }

  return (
    <Dialog
      trigger={!onClose && <Button icon={Download}>Export</Button>}
      title={`Export ${name}`}
      description="Writes the model’s files to the server’s disk, for other tools or another copy of Tuneport."
      confirm="Export"
      onConfirm={write}
      onClose={onClose}
    >
      <Destination name={fileNameOf(name)} value={path} onChange={setPath} />
    </Dialog>
  );
}

async function writeBundle(body: BundleRequest, watcher: Watcher): Promise<Outcome> {
  const { bytes, path } = await runTask<BundleResult>('/api/bundles', body, watcher);
  return { message: `Exported ${formatBytes(bytes)} to ${path}.` };
}

/** A plain link could not carry the owner's token. */
async function downloadBundle(name: string, { signal, onProgress }: Watcher): Promise<Outcome> {
  onProgress({ stage: 'Downloading', done: 0, total: 0 });
  const blob = await (await send(`${modelRoute(name)}/bundle`, { signal })).blob();
  const href = URL.createObjectURL(blob);
  const download = fileNameOf(name) + BUNDLE_EXTENSION;
  Object.assign(document.createElement('a'), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_KEPT_MS);
  return { message: `Downloaded ${download}, ${formatBytes(blob.size)}.` };
}

export function BundleDialog({ name, onClose }: Closable & { name: string }): ReactNode {
  const [place, setPlace] = useState<keyof typeof PLACES>(desktop ? 'disk' : 'download');
  const [path, setPath] = useState('');
  const work = (watcher: Watcher) =>
    place === 'disk'
      ? writeBundle({ model: name, path: path.trim() }, watcher)
      : downloadBundle(name, watcher);
  return (
    <Dialog
      title={`Export ${name} as a bundle`}
      description="One file with the model, its base, lineage and settings. Drop it on any Tuneport to get the same model."
      confirm="Export"
      onConfirm={() => startActivity(name, work)}
      onClose={onClose}
    >
      {!desktop && <Segments label="Where to" options={PLACES} value={place} onChange={setPlace} />}
      {place === 'disk' && (
        <Destination name={fileNameOf(name) + BUNDLE_EXTENSION} value={path} onChange={setPath} />
      )}
    </Dialog>
  );
}
