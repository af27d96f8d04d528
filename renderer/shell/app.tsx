import './shell.css';
import type { ReactNode } from 'react';
import { Redirect, Route, Switch, useLocation } from 'wouter';
import { toErrorInfo } from '../../common/errors.js';
import { connected } from '../api/connection.js';
import { useServer } from '../api/server.js';
import { DropTarget } from '../drop/drop-target.js';
import { Loaded } from '../ui/loaded.js';
import { Page } from '../ui/page.js';
import { Spinner } from '../ui/status.js';
import { useStore } from '../ui/store.js';
import { useIsNewcomer } from '../welcome/newcomer.js';
import { ActivityTray } from './activity-tray.js';
import { CrashGuard } from './crash-guard.js';
import { Dialogs } from './dialogs.js';
import { Locked } from './owner.js';
import { AREAS, WELCOME } from './screens.js';
import { Sidebar } from './sidebar.js';

function Home(): ReactNode {
  const isNewcomer = useIsNewcomer();
  return isNewcomer !== undefined && <Redirect to={isNewcomer ? WELCOME.path : '/models'} replace />;
}

function Screens({ owner }: { owner: boolean }): ReactNode {
  const routes = [WELCOME, ...AREAS].flatMap(({ title, path, screens, ownerOnly }) =>
    Object.entries(screens).map(([pattern, Screen]) => (
      <Route key={path + pattern} path={path + pattern}>
        {ownerOnly && !owner ? (
          <Page title={title}>
            <Locked what={ownerOnly} />
          </Page>
        ) : (
          <Screen />
        )}
      </Route>
    )),
  );
  return (
    <Switch>
      {routes}
      <Route component={Home} />
    </Switch>
  );
}

export function App(): ReactNode {
  const [location] = useLocation();
  const server = useServer();
  const needsKey = toErrorInfo(server.error).code === 'unauthorized';
  return (
    <div className="app">
      <button className="button skip-link" onClick={() => document.querySelector('main')?.focus()}>
        Skip to the screen
      </button>
      <Sidebar />
      <main className="screen" tabIndex={-1}>
        {!useStore(connected) && (
          <p className="connection-lost" role="alert">
            <Spinner />
            The connection to the server was lost. Reconnecting; check that Tuneport is still running.
          </p>
        )}
        <CrashGuard key={location}>
          {needsKey ? (
            <Locked what="This window" />
          ) : (
            <Loaded query={server}>{({ owner }) => <Screens owner={owner} />}</Loaded>
          )}
        </CrashGuard>
      </main>
      <ActivityTray />
      <Dialogs />
      <DropTarget />
    </div>
  );
}
