import { Download, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { formatCount } from '../../common/format.js';
import type { HubModel } from '../../common/pulls.js';
import { taskIcon } from '../models/describe.js';
import { Button } from '../ui/button.js';
import { humanise, ifKnown } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Empty, Section } from '../ui/page.js';
import { Row, Rows } from '../ui/rows.js';
import { Tag } from '../ui/status.js';
import { Tile } from '../ui/tile.js';
import type { Wish } from './pull-dialog.js';
import { useHubSearch } from './queries.js';

/** Where the Hub's name for a task is not ours. */
const TASKS = new Map([
  ['sentence-similarity', 'text-embedding'],
  ['feature-extraction', 'text-embedding'],
  ['text-ranking', 'reranking'],
  ['automatic-speech-recognition', 'speech-to-text'],
]);

interface SearchProps {
  text: string;
  format: string;
  onPick: (wish: Wish) => void;
}

function Result({ model, onPick }: { model: HubModel; onPick: SearchProps['onPick'] }): ReactNode {
  const { repository, formats, license, downloads, gated } = model;
  const task = ifKnown(model.task, (given) => TASKS.get(given) ?? given);
  const facts = [ifKnown(task, humanise), license, `${formatCount(downloads)} downloads`];
  return (
    <Row
      title={repository}
      lead={<Tile icon={taskIcon(task ?? '')} />}
      hint={facts.filter(Boolean).join(' · ')}
    >
      {gated && <Tag accent>Gated</Tag>}
      {formats.map((format) => (
        <Tag key={format}>{format.toUpperCase()}</Tag>
      ))}
      <Button
        icon={Download}
        aria-label={`Get ${repository}`}
        onClick={() => onPick({ title: repository, reference: `hf://${repository}` })}
      >
        Get
      </Button>
    </Row>
  );
}

export function SearchResults({ text, format, onPick }: SearchProps): ReactNode {
  return (
    <Loaded query={useHubSearch(text, format)}>
      {(models) =>
        models.length === 0 ? (
          <Empty icon={SearchX} title="No model matches">
            Hugging Face searches by name, and only GGUF and ONNX models are listed. Try fewer words.
          </Empty>
        ) : (
          <Section title="On Hugging Face" aside={<span className="hint">Most downloaded first</span>}>
            <Rows>
              {models.map((model) => (
                <Result key={model.repository} model={model} onPick={onPick} />
              ))}
            </Rows>
          </Section>
        )
      }
    </Loaded>
  );
}
