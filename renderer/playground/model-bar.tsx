import { Columns2, GitCompareArrows, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ModelSummary } from '../../common/models.js';
import { useModels } from '../api/models.js';
import { plainOptions, Select } from '../forms/field.js';
import { ModelStatus } from '../models/model-status.js';
import { Button, IconButton } from '../ui/button.js';
import { areComparable, useBaseOf } from './contenders.js';

interface PickerProps {
  label: string;
  choices: ModelSummary[];
  value: string;
  onChange: (name: string) => void;
}

function Picker({ label, choices, ...select }: PickerProps): ReactNode {
  const names = new Set([...choices.map(({ name }) => name), select.value]);
  return (
    <div className="model-picker">
      <Select aria-label={label} options={plainOptions([...names])} {...select} />
    </div>
  );
}

interface ModelBarProps {
  names: string[];
  /** The first of them, once it has loaded. */
  model?: ModelSummary;
  onChange: (names: string[]) => void;
}

/** Chooses the model, and a second one to put beside it. */
export function ModelBar({ names: [first = '', second], model, onChange }: ModelBarProps): ReactNode {
  const all = useModels().data ?? [];
  const base = useBaseOf(model);
  const peers = all.filter((other) => model && areComparable(model, other));
  const rival = peers.find(({ name }) => name !== first)?.name;
  if (second !== undefined) {
    return (
      <div className="model-bar">
        <Picker label="Model" choices={peers} value={first} onChange={(name) => onChange([name, second])} />
        <span className="muted">and</span>
        <Picker
          label="Second model"
          choices={peers}
          value={second}
          onChange={(name) => onChange([first, name])}
        />
        <IconButton icon={X} label="Stop comparing" onClick={() => onChange([first])} />
      </div>
    );
  }
  return (
    <div className="model-bar">
      <Picker label="Model" choices={all} value={first} onChange={(name) => onChange([name])} />
      {base ? (
        <Button
          icon={GitCompareArrows}
          title={`Put ${base} beside it`}
          onClick={() => onChange([first, base])}
        >
          Compare with base
        </Button>
      ) : (
        rival && (
          <Button variant="ghost" icon={Columns2} onClick={() => onChange([first, rival])}>
            Compare
          </Button>
        )
      )}
      <span className="model-bar-status">{model && <ModelStatus status={model.status} />}</span>
    </div>
  );
}
