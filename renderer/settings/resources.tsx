import type { ReactNode } from 'react';
import { formatBytes } from '../../common/format.js';
import { useHardware } from '../api/settings.js';
import { DEVICE_NAMES } from '../models/describe.js';
import { Section } from '../ui/page.js';
import { Rows } from '../ui/rows.js';
import { durations } from './durations.js';
import { HardwareFigures } from './hardware.js';
import { ChoiceSetting, NumberSetting } from './setting-rows.js';

export function ResourceSettings(): ReactNode {
  const devices = useHardware().data?.devices ?? ['auto'];
  return (
    <>
      <Section title="This machine">
        <HardwareFigures />
      </Section>
      <Section title="What Tuneport may use">
        <Rows>
          <NumberSetting
            name="memoryBudget"
            title="Memory budget"
            hint="For models and trainings together. Idle models unload to stay within it."
            format={formatBytes}
          />
          <ChoiceSetting
            name="device"
            title="Device"
            hint="For models that have none of their own. Automatic takes the fastest that works."
            options={devices.map((value) => ({ value, label: DEVICE_NAMES[value] }))}
          />
          <NumberSetting name="threads" title="Threads" hint="Shared among the models that are busy." />
        </Rows>
      </Section>
      <Section title="Requests">
        <Rows>
          <ChoiceSetting
            name="idleSeconds"
            title="Unload an idle model after"
            hint="It loads again on its next request."
            {...durations('second', [60, 300, 900, 3600, 14_400, 86_400])}
          />
          <ChoiceSetting
            name="runTimeoutSeconds"
            title="Stop a prediction after"
            hint="Trainings have no time limit."
            {...durations('second', [30, 120, 600, 3600])}
          />
          <NumberSetting
            name="maxQueue"
            title="Queue length"
            hint="Requests that may wait for one model. More are refused."
          />
        </Rows>
      </Section>
    </>
  );
}
