import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { queryClient } from '../api/query-client.js';
import { useServer } from '../api/server.js';
import { token } from '../api/token.js';
import { desktop } from '../drop/desktop.js';
import { TokenForm } from '../shell/owner.js';
import { showShortcuts } from '../shell/shortcuts-dialog.js';
import { Button } from '../ui/button.js';
import { Section } from '../ui/page.js';
import { Row, Rows } from '../ui/rows.js';
import { useStore } from '../ui/store.js';
import { Switch } from '../ui/switch.js';
import { Segments } from '../ui/tabs.js';
import { theme } from './theme.js';

const THEMES: Record<string, string> = { '': 'System', light: 'Light', dark: 'Dark' };
const OWNER_RIGHTS = 'import and remove models, change settings, train, and read the history of runs';

function StartAtLogin(): ReactNode {
  const queryKey = ['start-at-login'];
  const { data: on } = useQuery({
    queryKey,
    queryFn: async () => (await desktop?.startsAtLogin()) ?? null,
    refetchOnMount: 'always',
  });
  const change = useMutation({
    async mutationFn(wanted: boolean) {
      const reported = await desktop?.setStartsAtLogin(wanted);
      queryClient.setQueryData(queryKey, reported);
      if (reported !== wanted)
        throw new Error('The system did not allow it. Change it in the system’s own settings.');
    },
  });
  if (typeof on !== 'boolean') return null;
  return (
    <Row
      title="Start at login"
      hint="Tuneport then serves your models from the tray."
      error={change.error?.message}
    >
      {(attributes) => <Switch {...attributes} checked={on} onChange={change.mutate} />}
    </Row>
  );
}

function Access({ owner }: { owner: boolean }): ReactNode {
  if (!owner) {
    const hint = `It can list and run models. With the token it may also ${OWNER_RIGHTS}.`;
    return <Row title="This window is a guest" hint={hint} below={<TokenForm />} />;
  }
  return (
    <Row title="This window has the owner’s token" hint={`It may ${OWNER_RIGHTS}.`}>
      {!desktop && <Button onClick={() => token.set('')}>Forget the token</Button>}
    </Row>
  );
}

export function GeneralSettings(): ReactNode {
  const { owner = false, version } = useServer().data ?? {};
  return (
    <div className="stack-loose">
      <Section title="This window">
        <Rows>
          <Row title="Theme" hint="System follows your computer’s light or dark mode.">
            <Segments label="Theme" options={THEMES} value={useStore(theme)} onChange={theme.set} />
          </Row>
          <StartAtLogin />
          <Row title="Keyboard" hint="Everything here works without a mouse.">
            <Button onClick={showShortcuts}>Show the shortcuts</Button>
          </Row>
        </Rows>
      </Section>
      <Section title="Access">
        <Rows>
          <Access owner={owner} />
        </Rows>
      </Section>
      <p className="hint">Tuneport {version}. It sends no telemetry.</p>
    </div>
  );
}
