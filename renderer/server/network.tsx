import type { ReactNode } from 'react';
import type { SettingsView } from '../../common/server.js';
import { ListSetting } from '../settings/list-setting.js';
import { Section } from '../ui/page.js';
import { Rows } from '../ui/rows.js';
import { AddressForm } from './address-form.js';

export function Network(view: SettingsView): ReactNode {
  return (
    <>
      <Section title="Address">
        <AddressForm {...view} />
      </Section>
      <Section title="Who may call, and be called">
        <Rows>
          <ListSetting
            name="allowedOrigins"
            title="Allowed origins"
            hint="Web pages from these origins may call the server. All others are refused."
            noun="origin"
            placeholder="http://localhost:3000"
          />
          <ListSetting
            name="allowedHosts"
            title="Other names of this server"
            hint="Such as its name behind a proxy. A request for any unknown name is refused."
            noun="host name"
            placeholder="models.example.com"
          />
          <ListSetting
            name="allowedPrivateHosts"
            title="Private hosts that it may call"
            hint="URL inputs and webhooks cannot reach a private address unless it is listed here."
            noun="private host"
            placeholder="files.internal"
          />
        </Rows>
      </Section>
    </>
  );
}
