import './sidebar.css';
import { KeyRound, Search } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import type { ServerInfo } from '../../common/api.js';
import { formatBytes } from '../../common/format.js';
import { connected } from '../api/connection.js';
import { useModels } from '../api/models.js';
import { useServer } from '../api/server.js';
import { paths } from '../paths.js';
import { ifKnown } from '../ui/format.js';
import { Keys } from '../ui/keys.js';
import { Bar } from '../ui/progress.js';
import { Status, type Tone } from '../ui/status.js';
import { useStore } from '../ui/store.js';
import { useIsNewcomer } from '../welcome/newcomer.js';
import logo from './logo.svg';
import { showPalette } from './palette.js';
import { AREAS, WELCOME } from './screens.js';

function InMemory(): ReactNode {
  const models = (useModels().data ?? []).filter(({ status }) =>
    ['loaded', 'loading'].includes(status.state),
  );
  if (models.length === 0) return null;
  return (
    <div role="group" aria-label="In memory">
      <p className="sidebar-heading hint" aria-hidden>
        In memory
      </p>
      {models.map(({ name, status }) => (
        <Link key={name} href={paths.model(name)} title={name}>
          <Status tone={status.state === 'loaded' ? 'good' : 'busy'} />
          <span className="grow truncate">{name}</span>
          <span className="visually-hidden">, in memory</span>
          <span className="hint">{ifKnown(status.memoryBytes, formatBytes)}</span>
        </Link>
      ))}
    </div>
  );
}

function ServerSummary({ listening, problem, memory }: ServerInfo): ReactNode {
  const online = useStore(connected);
  function state(): [Tone, string] {
    if (!online) return ['danger', 'Disconnected'];
    if (listening) return ['good', new URL(listening).host];
    return problem ? ['warning', 'Port unavailable'] : ['idle', 'Server off'];
  }
  const [tone, words] = state();
  return (
    <div className="sidebar-server hint">
      <Status tone={tone}>
        <span className="truncate">{words}</span>
      </Status>
      <Bar
        role="meter"
        label="Share of the memory budget in use"
        share={memory.reservedBytes / memory.budgetBytes}
      />
      <span className="sidebar-memory">
        <span>Memory</span>
        <span>
          {formatBytes(memory.reservedBytes)} of {formatBytes(memory.budgetBytes)}
        </span>
      </span>
    </div>
  );
}

export function Sidebar(): ReactNode {
  const [location] = useLocation();
  const server = useServer().data;
  const places = useIsNewcomer() || location === WELCOME.path ? [WELCOME, ...AREAS] : AREAS;
  return (
    <aside className="sidebar">
      <div className="brand">
        <img src={logo} alt="" />
        Tuneport
      </div>
      <button type="button" className="sidebar-search" onClick={showPalette}>
        <Search />
        <span className="grow">Commands</span>
        <span className="row" aria-hidden>
          <Keys keys="Mod K" />
        </span>
      </button>
      <nav aria-label="Main">
        {places.map(({ title, path, icon: Icon }) => (
          <Link key={path} href={path} aria-current={location.startsWith(path) ? 'page' : undefined}>
            <Icon />
            {title}
          </Link>
        ))}
      </nav>
      <div className="sidebar-models">
        <InMemory />
      </div>
      {server?.owner === false && (
        <Link href="/settings">
          <KeyRound />
          Unlock as owner
        </Link>
      )}
      {server && <ServerSummary {...server} />}
    </aside>
  );
}
