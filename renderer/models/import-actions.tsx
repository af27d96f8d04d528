import { FileUp, FolderOpen, Link2, ScanSearch } from 'lucide-react';
import { chooseThen } from '../drop/choose-buttons.js';
import { showDialog } from '../shell/dialogs.js';
import { InfoDialog } from '../ui/dialog.js';
import type { MenuItem } from '../ui/menu.js';
import { FoundModels } from './found-models.js';
import { ImportDialog } from './import-dialog.js';
import { importItems } from './import.js';

function showFound(): void {
  showDialog((props) => (
    <InfoDialog title="Models that other apps hold" look="wide" {...props}>
      <FoundModels />
    </InfoDialog>
  ));
}

/** The ways to add a model that is on a disk, for the Import menu and the palette. */
export const IMPORT_ACTIONS: (MenuItem & { keys?: string })[] = [
  { title: 'Import a file…', icon: FileUp, keys: 'Mod O', onSelect: () => chooseThen('file', importItems) },
  { title: 'Import a folder…', icon: FolderOpen, onSelect: () => chooseThen('folder', importItems) },
  {
    title: 'Import from a path…',
    icon: Link2,
    onSelect: () => showDialog((props) => <ImportDialog {...props} />),
  },
  { title: 'Import from Ollama or LM Studio…', icon: ScanSearch, onSelect: showFound },
];
