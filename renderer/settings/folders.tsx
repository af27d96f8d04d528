import { FolderOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import type { WatchedFolder } from '../../common/storage.js';
import { useWatchedFolders } from '../api/storage.js';
import { desktop } from '../drop/desktop.js';
import { Button } from '../ui/button.js';
import { CopyButton } from '../ui/copy-button.js';
import { plural } from '../ui/format.js';
import { Notice } from '../ui/notice.js';
import { Row, Rows } from '../ui/rows.js';
import { Status } from '../ui/status.js';
import { ListSetting } from './list-setting.js';

const SKIPPED_SHOWN = 10;

function FolderState({ state, models }: WatchedFolder): ReactNode {
  if (state === 'scanning') return <Status tone="busy">Scanning</Status>;
  if (state === 'unavailable') return <Status tone="warning">Unavailable</Status>;
  return <Status tone="good">{plural(models.length, 'model')}</Status>;
}

export function Folders({ home }: { home: string }): ReactNode {
  const folders = useWatchedFolders().data ?? [];
  const skipped = folders.flatMap((folder) => folder.skipped);
  const stateOf = (path: string) => {
    const folder = folders.find((each) => each.path === path);
    return folder && <FolderState {...folder} />;
  };
  return (
    <>
      <Rows>
        <Row title="Home folder" hint={<code>{home}</code>}>
          <CopyButton text={home} label="Copy the home folder’s path" />
          {desktop && (
            <Button icon={FolderOpen} onClick={() => void desktop?.revealPath(home)}>
              Show
            </Button>
          )}
        </Row>
        {folders
          .filter(({ fixed }) => fixed)
          .map(({ path }) => (
            <Row key={path} title="Models folder" hint={<code>{path}</code>}>
              {stateOf(path)}
            </Row>
          ))}
        <ListSetting
          name="watchedFolders"
          title="Watched folders"
          hint="A model that appears in one is added, and used where it is. Code never runs this way."
          noun="folder"
          placeholder="The full path of a folder"
          describe={stateOf}
        />
      </Rows>
      {skipped.length > 0 && (
        <Notice tone="warning">
          <strong>{plural(skipped.length, 'file')} could not be added</strong>
          {skipped.slice(0, SKIPPED_SHOWN).map(({ path, reason }) => (
            <p key={path}>
              <code>{path}</code>: {reason}
            </p>
          ))}
        </Notice>
      )}
    </>
  );
}
