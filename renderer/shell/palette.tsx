import './palette.css';
import { Search } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useId, useMemo, useState } from 'react';
import { useModels } from '../api/models.js';
import { useServer } from '../api/server.js';
import { useWorkCommands } from '../playground/commands.js';
import { Modal } from '../ui/dialog.js';
import { Keys } from '../ui/keys.js';
import { matchesSearch } from '../ui/search-box.js';
import { type Command, generalCommands, modelCommands } from './commands.js';
import { type Closable, isDialogOpen, showDialog } from './dialogs.js';

const MOST_IN_GROUP = 12;

/** The matches by group. The best of each group comes first, and so does its group. */
function findCommands(commands: Command[], search: string): Command[][] {
  const typed = search.trim().toLowerCase();
  const rank = ({ title }: Command) => {
    const lower = title.toLowerCase();
    return [lower === typed, lower.startsWith(typed), lower.includes(typed), true].indexOf(true);
  };
  const found = commands.filter(({ title, note = '' }) => matchesSearch(`${title} ${note}`, typed));
  const groups = new Map<string, Command[]>();
  for (const command of found.sort((a, b) => rank(a) - rank(b))) {
    const group = groups.get(command.group) ?? [];
    if (group.length < MOST_IN_GROUP) groups.set(command.group, [...group, command]);
  }
  return [...groups.values()];
}

function Palette({ onClose }: Closable): ReactNode {
  const id = useId();
  const server = useServer().data;
  const models = useModels().data;
  const forWork = useWorkCommands();
  const [search, setSearch] = useState('');
  const [position, setPosition] = useState(0);
  const groups = useMemo(() => {
    const forModels = search.trim() ? [...modelCommands(models ?? []), ...forWork] : [];
    return findCommands([...generalCommands(server), ...forModels], search);
  }, [server, models, forWork, search]);
  const listed = groups.flat();
  const active = listed[Math.min(position, listed.length - 1)];
  const idOf = (command: Command) => `${id}-${listed.indexOf(command)}`;

  function run(command: Command) {
    onClose();
    command.onSelect();
  }

  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!active || event.nativeEvent.isComposing || (!step && event.key !== 'Enter')) return;
    event.preventDefault();
    if (!step) return run(active);
    const next = (listed.indexOf(active) + step + listed.length) % listed.length;
    setPosition(next);
    document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: 'nearest' });
  }

  const option = (command: Command) => (
    <div
      key={command.title}
      id={idOf(command)}
      role="option"
      aria-selected={command === active}
      onPointerMove={() => setPosition(listed.indexOf(command))}
      onClick={() => run(command)}
    >
      <command.icon />
      <span className="truncate">{command.title}</span>
      <span className="grow hint truncate">{command.note}</span>
      {command.keys && <Keys keys={command.keys} />}
    </div>
  );

  return (
    <Modal title="Command palette" look="bare" onClose={onClose}>
      <div className="palette-search">
        <Search />
        <input
          role="combobox"
          aria-label="Command"
          aria-expanded={active !== undefined}
          aria-controls={id}
          aria-activedescendant={active && idOf(active)}
          placeholder="Type a command or a model’s name"
          autoComplete="off"
          spellCheck={false}
          value={search}
          onKeyDown={onKeyDown}
          onChange={({ target }) => {
            setSearch(target.value);
            setPosition(0);
          }}
        />
        <Keys keys="Esc" />
      </div>
      <div
        key={search}
        id={id}
        className="palette-list"
        role="listbox"
        aria-label="Commands"
        hidden={!active}
      >
        {groups.map((commands) => (
          <div key={commands[0]?.group} role="group" aria-label={commands[0]?.group}>
            <div className="palette-group hint" aria-hidden>
              {commands[0]?.group}
            </div>
            {commands.map(option)}
          </div>
        ))}
      </div>
      {!active && (
        <p className="palette-none muted" role="status">
          No command or model matches.
        </p>
      )}
    </Modal>
  );
}

export function showPalette(): void {
  if (!isDialogOpen()) showDialog((props) => <Palette {...props} />);
}
