import type { ReactNode } from 'react';
import { Section } from '../ui/page.js';
import { Rows } from '../ui/rows.js';
import { durations } from './durations.js';
import { ChoiceSetting, NumberSetting, SwitchSetting } from './setting-rows.js';

export function HistorySettings(): ReactNode {
  return (
    <>
      <Section title="Recording">
        <Rows>
          <SwitchSetting
            name="recordApiContent"
            title="Record API content"
            hint="When off, the runs that other tools make keep their timings, but no input, output or log."
          />
        </Rows>
      </Section>
      <Section title="Retention">
        <Rows>
          <NumberSetting
            name="history"
            title="Predictions to keep"
            hint="The oldest go first. With 0, none is recorded."
          />
          <ChoiceSetting
            name="retentionDays"
            title="Keep predictions for"
            hint="Trainings stay until you remove them."
            {...durations('day', [1, 7, 30, 90, 365, 0])}
          />
          <ChoiceSetting
            name="outputHours"
            title="Keep files for"
            hint="Uploaded inputs, and outputs such as pictures and sound."
            {...durations('hour', [1, 6, 24, 168, 720])}
          />
        </Rows>
      </Section>
    </>
  );
}
