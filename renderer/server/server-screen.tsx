import './server.css';
import { Server, ServerOff } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ServerInfo } from '../../common/api.js';
import { IS_REMOTE, useServer } from '../api/server.js';
import { useSetting } from '../settings/setting-rows.js';
import { WithSettings } from '../settings/with-settings.js';
import { showDialog } from '../shell/dialogs.js';
import { Dialog } from '../ui/dialog.js';
import { Lead } from '../ui/lead.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Content, Page } from '../ui/page.js';
import { Switch } from '../ui/switch.js';
import { AddressTabs } from '../ui/tabs.js';
import { Tile } from '../ui/tile.js';
import { Activity } from './activity.js';
import { Connect } from './connect.js';
import { Keys } from './keys.js';
import { Network } from './network.js';

function ServingSwitch(): ReactNode {
  const { value = false, fixed, error, save } = useSetting<boolean>('serving');
  const ask = () =>
    showDialog((props) => (
      <Dialog
        title="Turn the server off?"
        description="This window is on another machine, so it loses the server too. It can be turned on again only from there."
        confirm="Turn it off"
        onConfirm={() => save(false)}
        unasked
        {...props}
      />
    ));
  return (
    <label className="row" title={fixed}>
      {error && (
        <span className="field-error" role="alert">
          {error}
        </span>
      )}
      <span className="muted">Serve other tools</span>
      <Switch
        checked={value}
        disabled={Boolean(fixed)}
        onChange={(on) => (on || !IS_REMOTE ? save(on) : ask())}
      />
    </label>
  );
}

function Summary({ listening, keyRequired, problem, owner }: ServerInfo): ReactNode {
  const keyNote = keyRequired ? 'Clients need an API key.' : 'Tools on this machine need no API key.';
  return (
    <Lead
      tile={
        <Tile
          large
          icon={listening ? Server : ServerOff}
          tone={listening ? 'good' : problem ? 'warning' : undefined}
        />
      }
      title={listening ?? (problem ? 'The port is closed' : 'The server is off')}
      copy={listening && 'Copy the address'}
      text={listening ? keyNote : 'Other tools get no answer. This window still works.'}
    >
      {owner && <ServingSwitch />}
    </Lead>
  );
}

function ServerPage(server: ServerInfo): ReactNode {
  const { owner, problem } = server;
  const panels = {
    Activity: owner && <Activity />,
    Connect: <Connect {...server} />,
    Keys: <WithSettings panel={Keys} />,
    Network: <WithSettings panel={Network} />,
  };
  return (
    <div className="stack">
      <Summary {...server} />
      {problem && <Notice tone="warning">{problem}</Notice>}
      <AddressTabs label="About the server" panels={panels} />
    </div>
  );
}

export function ServerScreen(): ReactNode {
  return (
    <Page title="Server">
      <Content>
        <Loaded query={useServer()}>{(server) => <ServerPage {...server} />}</Loaded>
      </Content>
    </Page>
  );
}
