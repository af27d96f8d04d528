import type { ReactNode } from 'react';
import { useIsOwner } from '../api/server.js';
import { token } from '../api/token.js';
import { desktop } from '../drop/desktop.js';
import { TokenForm } from '../shell/owner.js';
import { Button } from '../ui/button.js';
import { Facts } from '../ui/facts.js';
import { Notice } from '../ui/notice.js';
import { Content, Page, Section } from '../ui/page.js';
import { useStore } from '../ui/store.js';
import { Segments } from '../ui/tabs.js';
import { theme } from './theme.js';

const THEMES: Record<string, string> = { '': 'System', light: 'Light', dark: 'Dark' };
const OWNER_RIGHTS = 'import and remove models, change their settings, train, and read the history of runs';
const SHORTCUTS = {
  '/': 'Search the models',
  Enter: 'Send a chat message',
  'Shift + Enter': 'Start a new line in a message',
  'Ctrl or ⌘ + Enter': 'Run a form',
  Escape: 'Stop a reply, or close a dialog',
};

export function SettingsScreen(): ReactNode {
  const forget = !desktop && <Button onClick={() => token.set('')}>Forget the token</Button>;
  return (
    <Page title="Settings">
      <Content>
        <Section title="Appearance">
          <Segments label="Theme" options={THEMES} value={useStore(theme)} onChange={theme.set} />
        </Section>
        <Section title="Access">
          {useIsOwner() ? (
            <Notice tone="good" action={forget}>
              This window has the owner’s token, so it may {OWNER_RIGHTS}.
            </Notice>
          ) : (
            <>
              <p className="muted">
                This window can list and run models. With the token it may also {OWNER_RIGHTS}.
              </p>
              <TokenForm />
            </>
          )}
        </Section>
        <Section title="Keyboard">
          <Facts items={SHORTCUTS} />
        </Section>
      </Content>
    </Page>
  );
}
