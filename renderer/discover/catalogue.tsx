import './discover.css';
import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { formatBytes } from '../../common/format.js';
import type { CatalogueEntry } from '../../common/pulls.js';
import { useModels } from '../api/models.js';
import { taskIcon } from '../models/describe.js';
import { paths } from '../paths.js';
import { Button, LinkButton } from '../ui/button.js';
import { Loaded } from '../ui/loaded.js';
import { Section } from '../ui/page.js';
import { Tile } from '../ui/tile.js';
import { FitStatus } from './fit-status.js';
import type { Wish } from './pull-dialog.js';
import { useCatalogue } from './queries.js';

const GROUPS = ['Chat', 'Search and classify', 'Speech and vision'];

function groupOf({ task }: CatalogueEntry): string | undefined {
  return GROUPS[task === 'text-generation' ? 0 : /^(text-embedding|reranking)$/.test(task) ? 1 : 2];
}

function Card({ entry, onPick }: { entry: CatalogueEntry; onPick: (wish: Wish) => void }): ReactNode {
  const { name, title, summary, task, reference, bytes, fit } = entry;
  // The other quantisations lie beside the file.
  const folder = reference.slice(0, reference.lastIndexOf('/'));
  const had = useModels().data?.find(({ origin }) => origin?.reference.startsWith(`${folder}/`));
  return (
    <li className="card stack">
      <div className="row catalogue-title">
        <Tile icon={taskIcon(task)} />
        <div className="grow">
          <h3 className="truncate">{title}</h3>
          <p className="hint truncate">{reference.split('/')[2]}</p>
        </div>
      </div>
      <p className="muted grow">{summary}</p>
      <div className="row">
        <span>{formatBytes(bytes)}</span>
        <span className="grow">
          <FitStatus fit={fit} />
        </span>
        {had ? (
          <LinkButton href={paths.model(had.name)} aria-label={`Open ${title}`}>
            Open
          </LinkButton>
        ) : (
          <Button
            icon={Download}
            aria-label={`Get ${title}`}
            onClick={() => onPick({ title, name, reference: folder, preferred: reference })}
          >
            Get
          </Button>
        )}
      </div>
    </li>
  );
}

export function Catalogue({ onPick }: { onPick: (wish: Wish) => void }): ReactNode {
  return (
    <Loaded query={useCatalogue()}>
      {(entries) =>
        GROUPS.map((group) => (
          <Section key={group} title={group}>
            <ul className="catalogue">
              {entries
                .filter((entry) => groupOf(entry) === group)
                .map((entry) => (
                  <Card key={entry.name} entry={entry} onPick={onPick} />
                ))}
            </ul>
          </Section>
        ))
      }
    </Loaded>
  );
}
