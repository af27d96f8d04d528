import type { ComponentType, ReactNode } from 'react';
import type { SettingsView } from '../../common/server.js';
import { useSettings } from '../api/settings.js';
import { OwnerOnly } from '../shell/owner.js';
import { Loaded } from '../ui/loaded.js';

interface Props {
  panel: ComponentType<SettingsView>;
}

function LoadedPanel({ panel: Panel }: Props): ReactNode {
  return <Loaded query={useSettings()}>{(view) => <Panel {...view} />}</Loaded>;
}

/** Shows a panel once the stored settings are here, which only the owner may read. */
export function WithSettings(props: Props): ReactNode {
  return (
    <OwnerOnly what="Changing the settings">
      <div className="stack-loose">
        <LoadedPanel {...props} />
      </div>
    </OwnerOnly>
  );
}
