import './tabs.css';
import * as Radix from '@radix-ui/react-tabs';
import type { ReactNode } from 'react';

/** `panels` maps a title to its content. A panel that is false or undefined has no tab. */
export function Tabs({ label, panels }: { label: string; panels: Record<string, ReactNode> }): ReactNode {
  const shown = Object.entries(panels).filter(([, panel]) => Boolean(panel));
  return (
    <Radix.Root className="tabs" defaultValue="0">
      <Radix.List aria-label={label}>
        {shown.map(([title], index) => (
          <Radix.Trigger key={index} value={String(index)}>
            {title}
          </Radix.Trigger>
        ))}
      </Radix.List>
      {shown.map(([, panel], index) => (
        <Radix.Content key={index} value={String(index)}>
          {panel}
        </Radix.Content>
      ))}
    </Radix.Root>
  );
}

interface SegmentsProps<Value extends string> {
  label: string;
  options: Record<Value, string>;
  value: Value;
  onChange: (value: Value) => void;
}

export function Segments<Value extends string>(props: SegmentsProps<Value>): ReactNode {
  const { label, options, value, onChange } = props;
  return (
    <div className="segments" role="group" aria-label={label}>
      {(Object.keys(options) as Value[]).map((option) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {options[option]}
        </button>
      ))}
    </div>
  );
}
