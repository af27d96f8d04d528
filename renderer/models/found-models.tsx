import { useMutation } from '@tanstack/react-query';
import { Box, Plus, ScanSearch } from 'lucide-react';
import type { ReactNode } from 'react';
import { formatBytes } from '../../common/format.js';
import { type AddFoundRequest, type FoundModel, TOOL_NAMES } from '../../common/storage.js';
import { send } from '../api/http.js';
import { useFoundModels } from '../api/storage.js';
import { Button } from '../ui/button.js';
import { Loaded } from '../ui/loaded.js';
import { Row, Rows } from '../ui/rows.js';
import { Status } from '../ui/status.js';
import { Tile } from '../ui/tile.js';

function FoundRow({ id, title, tool, format, size, addedAs }: FoundModel): ReactNode {
  const add = useMutation({
    mutationFn: () => send('/api/storage/found', { body: { id } satisfies AddFoundRequest }),
  });
  return (
    <Row
      title={title}
      lead={<Tile icon={Box} />}
      hint={[TOOL_NAMES[tool], format.toUpperCase(), formatBytes(size)].join(' · ')}
      error={add.error?.message}
    >
      {addedAs ? (
        <Status tone="good">Added as {addedAs}</Status>
      ) : (
        <Button icon={Plus} aria-label={`Add ${title}`} busy={add.isPending} onClick={() => add.mutate()}>
          Add
        </Button>
      )}
    </Row>
  );
}

export function FoundModels(): ReactNode {
  const none = (
    <Row
      title="No models of other apps were found"
      lead={<Tile icon={ScanSearch} />}
      hint="Those of Ollama, LM Studio and the Hugging Face cache appear here."
    />
  );
  return (
    <Loaded query={useFoundModels()}>
      {(found) => (
        <>
          <Rows>
            {found.length > 0 ? found.map((model) => <FoundRow key={model.id} {...model} />) : none}
          </Rows>
          {found.length > 0 && (
            <p className="hint">Each is used where it is, so adding it takes no disk space.</p>
          )}
        </>
      )}
    </Loaded>
  );
}
