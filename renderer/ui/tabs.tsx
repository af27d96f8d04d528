import './tabs.css';
import * as Radix from '@radix-ui/react-tabs';
import type { ReactNode } from 'react';
import { useSearchParams } from 'wouter';

interface TabsProps {
  label: string;
  /** Maps a title to its content. A panel that is false or undefined has no tab. */
  panels: Record<string, ReactNode>;
}

const titlesOf = (panels: TabsProps['panels']) =>
  Object.keys(panels).filter((title) => Boolean(panels[title]));

/** A tab's value is its position, since it becomes part of an id and a title may have spaces. */
function TabSet({ label, panels, ...root }: TabsProps & Radix.TabsProps): ReactNode {
  const titles = titlesOf(panels);
  return (
    <Radix.Root className="tabs" {...root}>
      <Radix.List aria-label={label}>
        {titles.map((title, index) => (
          <Radix.Trigger key={index} value={String(index)}>
            {title}
          </Radix.Trigger>
        ))}
      </Radix.List>
      {titles.map((title, index) => (
        <Radix.Content key={index} value={String(index)}>
          {panels[title]}
        </Radix.Content>
      ))}
    </Radix.Root>
  );
}

export function Tabs(props: TabsProps): ReactNode {
  return <TabSet {...props} defaultValue="0" />;
}

/** The open tab is `?tab=` in the address, so it can be linked to and survives a reload. */
export function AddressTabs(props: TabsProps): ReactNode {
  const [search, setSearch] = useSearchParams();
  const titles = titlesOf(props.panels);
  return (
    <TabSet
      {...props}
      value={String(Math.max(0, titles.indexOf(search.get('tab') ?? '')))}
      onValueChange={(index) => setSearch({ tab: titles[Number(index)] ?? '' }, { replace: true })}
    />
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
