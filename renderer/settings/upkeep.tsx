import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { formatBytes } from '../../common/format.js';
import type { Collected, CollectRequest, Verification } from '../../common/storage.js';
import { refresh } from '../api/connection.js';
import { request, runTask } from '../api/http.js';
import { announce, startActivity } from '../shell/activities.js';
import { type Closable, showDialog } from '../shell/dialogs.js';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { plural } from '../ui/format.js';
import { ErrorNotice, Notice } from '../ui/notice.js';
import { Row, Rows } from '../ui/rows.js';
import { createStore, useStore } from '../ui/store.js';
import { Switch } from '../ui/switch.js';

const collect = (body: CollectRequest) => request<Collected>('/api/storage/gc', { body });

function forecast({ versions, orphans, bytes }: Collected): string {
  if (versions.length + orphans.length === 0 && bytes === 0) return 'There is nothing to remove.';
  return `This frees ${formatBytes(bytes)}: ${plural(versions.length, 'version')} and ${plural(orphans.length, 'stray file')}.`;
}

function CleanUpDialog({ onClose }: Closable): ReactNode {
  const [untagged, setUntagged] = useState(false);
  const trial = useQuery({
    queryKey: ['storage', 'trial', untagged],
    queryFn: () => collect({ dryRun: true, untagged }),
    gcTime: 0,
  });
  async function cleanUp() {
    const { bytes } = await collect({ untagged });
    announce('Clean-up', { message: `Freed ${formatBytes(bytes)}.` });
    void refresh('storage');
  }
  return (
    <Dialog
      title="Clean up the storage"
      description="Removes the files that no model needs. It is safe while imports, runs and trainings go on."
      confirm="Clean up"
      onConfirm={cleanUp}
      onClose={onClose}
    >
      <Rows>
        <Row title="Also remove versions without a tag" hint="You can then no longer roll back to them.">
          {(attributes) => <Switch {...attributes} checked={untagged} onChange={setUntagged} />}
        </Row>
      </Rows>
      <p role="status">{trial.data ? forecast(trial.data) : trial.isPending && 'Counting…'}</p>
      <ErrorNotice error={trial.error} />
    </Dialog>
  );
}

export function CleanUpRow({ reclaimable }: { reclaimable: number }): ReactNode {
  const hint =
    reclaimable > 0
      ? `${formatBytes(reclaimable)} can be freed.`
      : 'Removes stray files and, if you wish, old versions.';
  return (
    <Row title="Clean up" hint={hint}>
      <Button onClick={() => showDialog((props) => <CleanUpDialog {...props} />)}>Clean up…</Button>
    </Row>
  );
}

// It reads every file, so it goes on, and its result stays, when the user leaves the screen.
const verification = createStore<Verification | 'running' | undefined>(undefined);

function verify(): void {
  verification.set('running');
  startActivity('Verifying the storage', async (watcher) => {
    let result: Verification | undefined;
    try {
      result = await runTask<Verification>('/api/storage/verify', {}, watcher);
    } finally {
      verification.set(result);
    }
    const next = { title: 'See the result', href: '/settings?tab=Storage' };
    return location.pathname + location.search === next.href ? undefined : { message: 'Finished.', next };
  });
}

function Findings({ files, bytes, problems }: Verification): ReactNode {
  if (problems.length === 0) {
    return (
      <Notice tone="good">
        All is well: {plural(files, 'file')} read, {formatBytes(bytes)} in all.
      </Notice>
    );
  }
  return problems.map(({ kind, message, remedy, models }, at) => (
    <Notice key={at} tone={kind === 'orphaned' ? 'warning' : 'danger'}>
      {models.length > 0 && <strong>{models.join(', ')}</strong>}
      <p>
        {message} {remedy}
      </p>
    </Notice>
  ));
}

export function VerifyRow(): ReactNode {
  const state = useStore(verification);
  return (
    <Row
      title="Verify"
      hint="Reads every model’s files and checks them against their digests. It changes nothing."
      below={typeof state === 'object' && <Findings {...state} />}
    >
      <Button busy={state === 'running'} onClick={verify}>
        Verify
      </Button>
    </Row>
  );
}
