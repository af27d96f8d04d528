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

interface ChooseButtonsProps {
  verb: string;
  primary?: boolean;
  onChoose: (items: Item[]) => void;
}

/** What a drop does, for the keyboard. */
export function ChooseButtons({ verb, primary, onChoose }: ChooseButtonsProps): ReactNode {
  async function open(kind: Kind) {
    const items = await choose(kind);
    if (items.length > 0) onChoose(items);
  }
  return (
    <>
      <Button icon={FileUp} variant={primary ? 'primary' : 'default'} onClick={() => void open('file')}>
        {verb} file
      </Button>
      <Button icon={FolderOpen} onClick={() => void open('folder')}>
        {verb} folder
      </Button>
    </>
  );
}
