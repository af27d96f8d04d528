import './discover.css';
import { type ReactNode, useState } from 'react';
import { formatBytes } from '../../common/format.js';
import type { PullChoice } from '../../common/pulls.js';
import { Input } from '../forms/field.js';
import { ifKnown } from '../ui/format.js';
import { matchesSearch } from '../ui/search-box.js';
import { Status, Tag } from '../ui/status.js';
import { FitStatus } from './fit-status.js';

const MAX_SHOWN = 50;

interface ChoiceListProps {
  choices: PullChoice[];
  freeDiskBytes: number;
  chosen?: PullChoice;
  onChoose: (choice: PullChoice) => void;
}

function scrollTo(input: HTMLInputElement | null): void {
  if (input?.checked) input.closest('label')?.scrollIntoView({ block: 'nearest' });
}

function Choice({
  choice,
  chosen,
  freeDiskBytes,
  onChoose,
}: ChoiceListProps & { choice: PullChoice }): ReactNode {
  const {
    file,
    format,
    quantization,
    files,
    bytes,
    bytesToFetch = 0,
    memoryBytes,
    fit,
    recommended,
  } = choice;
  const memory = ifKnown(memoryBytes, (needed) => `About ${formatBytes(needed)} of memory`);
  return (
    <label className="choice">
      <input
        type="radio"
        name="choice"
        ref={scrollTo}
        checked={choice === chosen}
        onChange={() => onChoose(choice)}
      />
      <span className="grow">
        <span className="row">
          <strong>{quantization ?? format.toUpperCase()}</strong>
          {recommended && <Tag accent>Recommended</Tag>}
        </span>
        <span className="hint truncate" title={file}>
          {file}
          {files > 1 && ` and ${files - 1} more`}
        </span>
      </span>
      <span className="choice-size">{ifKnown(bytes, formatBytes)}</span>
      <span className="choice-fit" title={memory}>
        {bytesToFetch > freeDiskBytes ? (
          <Status tone="danger">No disk space</Status>
        ) : (
          fit && <FitStatus fit={fit} />
        )}
      </span>
    </label>
  );
}

export function ChoiceList(props: ChoiceListProps): ReactNode {
  const [search, setSearch] = useState('');
  const { choices } = props;
  const found = choices.filter(({ file }) => matchesSearch(file, search));
  return (
    <>
      {choices.length > MAX_SHOWN && (
        <Input
          type="search"
          aria-label="Filter the files"
          placeholder={`Filter ${choices.length} files`}
          value={search}
          onChange={setSearch}
        />
      )}
      <div className="rows choices" role="radiogroup" aria-label="Quantisation">
        {found.slice(0, MAX_SHOWN).map((choice) => (
          <Choice key={choice.file} choice={choice} {...props} />
        ))}
        {found.length === 0 && <p className="choice muted">No file matches.</p>}
      </div>
    </>
  );
}
