import { type Item, itemOfFile } from './source.js';

async function childrenOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader();
  const children: FileSystemEntry[] = [];
  // Each call gives only the next hundred or so.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (batch.length === 0) return children.filter(({ name }) => !name.startsWith('.'));
    children.push(...batch);
  }
}

async function filesUnder(entry: FileSystemEntry): Promise<Item['files']> {
  if (entry.isDirectory) {
    const children = await childrenOf(entry as FileSystemDirectoryEntry);
    return (await Promise.all(children.map(filesUnder))).flat();
  }
  const open = () =>
    new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
  return [{ path: entry.fullPath.slice(1), open }];
}

/** Must be called during the drop event: the browser empties the transfer afterwards. */
export function readDrop(transfer: DataTransfer): Promise<Item[]> {
  const items = [...transfer.items].flatMap((dropped) => {
    const file = dropped.getAsFile();
    return file ? [{ item: itemOfFile(file), entry: dropped.webkitGetAsEntry() }] : [];
  });
  return Promise.all(
    items.map(async ({ item, entry }) =>
      entry?.isDirectory ? { ...item, files: await filesUnder(entry) } : item,
    ),
  );
}
