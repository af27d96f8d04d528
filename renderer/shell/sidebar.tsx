import { KeyRound } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { connected } from '../api/connection.js';
import { useServer } from '../api/server.js';
import { Status } from '../ui/status.js';
import { useStore } from '../ui/store.js';
import logo from './logo.svg';
import { AREAS } from './screens.js';

export function Sidebar(): ReactNode {
  const [location] = useLocation();
  const server = useServer().data;
  const online = useStore(connected);
  return (
    <nav className="sidebar" aria-label="Main">
      <div className="brand">
        <img src={logo} alt="" />
        Tuneport
      </div>
      {AREAS.map(({ title, path, icon: Icon }) => (
        <Link key={path} href={path} aria-current={location.startsWith(path) ? 'page' : undefined}>
          <Icon />
          {title}
        </Link>
      ))}
      <span className="grow" />
      {server?.owner === false && (
        <Link href="/settings">
          <KeyRound />
          Unlock as owner
        </Link>
      )}
      {server && (
        <p className="sidebar-status hint truncate">
          <Status tone={online ? 'good' : 'danger'}>
            {online ? new URL(server.url).host : 'Disconnected'}
          </Status>
        </p>
      )}
    </nav>
  );
}
