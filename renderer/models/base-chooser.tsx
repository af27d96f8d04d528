import { type ReactNode, useState } from 'react';
import { useModels } from '../api/models.js';
import { plainOptions, Select } from '../forms/field.js';
import { Button } from '../ui/button.js';

/** Asks which language model an adapter applies to. */
export function BaseChooser({ onChoose }: { onChoose: (base: string) => void }): ReactNode {
  const names = (useModels().data ?? []).filter(({ engine }) => engine === 'llama').map(({ name }) => name);
  const [chosen, setChosen] = useState<string>();
  const base = chosen ?? names[0];
  if (!base) return null;
  return (
    <div className="stack-tight">
      <Select aria-label="Base model" options={plainOptions(names)} value={base} onChange={setChosen} />
      <Button onClick={() => onChoose(base)}>Import on this base</Button>
    </div>
  );
}
