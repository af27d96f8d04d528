import type { ReactNode } from 'react';
import { InfoDialog } from '../ui/dialog.js';
import { Keys } from '../ui/keys.js';
import { type Closable, showDialog } from './dialogs.js';
import { AREAS } from './screens.js';

function ShortcutsDialog({ onClose }: Closable): ReactNode {
  const groups: Record<string, Record<string, string>> = {
    Anywhere: {
      'Command palette': 'Mod K',
      'Import a model': 'Mod O',
      Settings: 'Mod ,',
      'Search the list': '/',
      'Move through the list': '↑ ↓',
      'Show this list': '?',
      'Close a dialog or menu': 'Esc',
    },
    Playground: {
      'Send a message': 'Enter',
      'Start a new line': 'Shift Enter',
      'Edit the last message': '↑',
      'Run a form': 'Mod Enter',
      'Stop a reply': 'Esc',
    },
    'Go to (one key, then the other)': Object.fromEntries(AREAS.map(({ title, key }) => [title, `G ${key}`])),
  };
  return (
    <InfoDialog title="Keyboard shortcuts" look="wide" onClose={onClose}>
      <div className="shortcuts">
        {Object.entries(groups).map(([title, shortcuts]) => (
          <section key={title}>
            <h3 className="hint">{title}</h3>
            <dl>
              {Object.entries(shortcuts).map(([action, keys]) => (
                <div key={action}>
                  <dt>{action}</dt>
                  <dd>
                    <Keys keys={keys} />
                  </dd>
                </div>
              ))}
            </dl>
          </section>
        ))}
      </div>
    </InfoDialog>
  );
}

export function showShortcuts(): void {
  showDialog((props) => <ShortcutsDialog {...props} />);
}
