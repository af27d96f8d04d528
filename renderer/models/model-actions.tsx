import { Download, Package, Power, PowerOff, Shrink, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { navigate } from 'wouter/use-browser-location';
import type { ModelSummary } from '../../common/models.js';
import { canQuantize } from '../../common/quantize.js';
import { send } from '../api/http.js';
import { modelRoute } from '../api/models.js';
import { reportFailure } from '../shell/activities.js';
import { type Closable, showDialog } from '../shell/dialogs.js';
import { Dialog } from '../ui/dialog.js';
import type { MenuItem } from '../ui/menu.js';
import { BundleDialog, ExportDialog } from './export-dialog.js';
import { QuantizeDialog } from './quantize-dialog.js';

function RemoveDialog({ name, linked, onClose }: Closable & ModelSummary): ReactNode {
  return (
    <Dialog
      title={`Remove ${name}?`}
      description={
        linked
          ? 'Clients can no longer call it. The files that it links to stay where they are.'
          : 'Clients can no longer call it, and Tuneport’s copy of every version is deleted. This cannot be undone.'
      }
      confirm="Remove"
      destructive
      onConfirm={() => send(modelRoute(name), { method: 'DELETE' }).then(() => navigate('/models'))}
      onClose={onClose}
    />
  );
}

/** Loads a model that is not in memory, and unloads one that is. */
export function powerOf({
  name,
  status,
}: ModelSummary): Omit<MenuItem, 'onSelect'> & { toggle: () => Promise<unknown> } {
  const isUp = status.state === 'loaded' || status.state === 'loading';
  return {
    title: isUp ? 'Unload' : 'Load',
    icon: isUp ? PowerOff : Power,
    toggle: () => send(`${modelRoute(name)}/${isUp ? 'unload' : 'load'}`, { method: 'POST' }),
  };
}

export function powerAction(model: ModelSummary): MenuItem {
  const { toggle, ...looks } = powerOf(model);
  return {
    ...looks,
    onSelect: () => void toggle().catch((error: Error) => reportFailure(model.name, error)),
  };
}

export function modelActions(model: ModelSummary): (MenuItem | false)[] {
  const open = (Ask: typeof RemoveDialog) => () => showDialog((props) => <Ask {...model} {...props} />);
  return [
    { title: 'Export a bundle…', icon: Package, onSelect: open(BundleDialog) },
    { title: 'Export the files…', icon: Download, onSelect: open(ExportDialog) },
    canQuantize(model) && { title: 'Make an int8 version…', icon: Shrink, onSelect: open(QuantizeDialog) },
    { title: 'Remove…', icon: Trash2, danger: true, onSelect: open(RemoveDialog) },
  ];
}
