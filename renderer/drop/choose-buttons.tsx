import { FileUp, FolderOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../ui/button.js';
import { desktop } from './desktop.js';
import { baseName, type Item, itemOfFile } from './source.js';

type Kind = 'file' | 'folder';

function chooseInBrowser(kind: Kind): Promise<Item[]> {
  const input = Object.assign(document.createElement('input'), {
    type: 'file',
    multiple: true,
    webkitdirectory: kind === 'folder',
  });
  return new Promise((resolve) => {
    input.oncancel = () => resolve([]);
    input.onchange = () => {
      const items = [...(input.files ?? [])].map(itemOfFile);
      const folder = input.files?.[0]?.webkitRelativePath.split('/')[0];
      const files = items.flatMap((item) => item.files).filter(({ path }) => !path.includes('/.'));
      resolve(folder ? [{ name: folder, files }] : items);
    };
    input.click();
  });
}

async function choose(kind: Kind): Promise<Item[]> {
  if (!desktop) return chooseInBrowser(kind);
  const localPath = await desktop.choosePath(kind);
  return localPath ? [{ name: baseName(localPath), localPath, files: [] }] : [];
}

/** Opens the file or folder chooser, and calls back unless it is canceled. */
export function chooseThen(kind: Kind, onChoose: (items: Item[]) => void): void {
  void choose(kind).then((items) => items.length > 0 && onChoose(items));
}

interface ChooseButtonsProps {
  verb: string;
  primary?: boolean;
  onChoose: (items: Item[]) => void;
}

/** What a drop does, for the keyboard. */
export function ChooseButtons({ verb, primary, onChoose }: ChooseButtonsProps): ReactNode {
  return (
    <>
      <Button
        icon={FileUp}
        variant={primary ? 'primary' : 'default'}
        onClick={() => chooseThen('file', onChoose)}
      >
        {verb} file
      </Button>
      <Button icon={FolderOpen} onClick={() => chooseThen('folder', onChoose)}>
        {verb} folder
      </Button>
    </>
  );
}
