import type { ReactNode } from 'react';
import { Content, Page } from '../ui/page.js';
import { AddressTabs } from '../ui/tabs.js';
import { GeneralSettings } from './general.js';
import { HistorySettings } from './history.js';
import { ResourceSettings } from './resources.js';
import { StorageSettings } from './storage.js';
import { WithSettings } from './with-settings.js';

const PANELS = {
  General: <GeneralSettings />,
  Resources: <WithSettings panel={ResourceSettings} />,
  History: <WithSettings panel={HistorySettings} />,
  Storage: <WithSettings panel={StorageSettings} />,
};

export function SettingsScreen(): ReactNode {
  return (
    <Page title="Settings">
      <Content narrow>
        <AddressTabs label="Settings" panels={PANELS} />
      </Content>
    </Page>
  );
}
