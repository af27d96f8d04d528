import { type ReactNode, useState } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { useServer } from '../api/server.js';
import { CodeBlock } from '../ui/code-block.js';
import { Segments } from '../ui/tabs.js';
import { examplesFor } from './examples.js';

export function Snippets({ model }: { model: ModelDetail }): ReactNode {
  const server = useServer().data;
  const [chosen, setChosen] = useState('curl');
  if (!server) return null;
  const examples = examplesFor({ ...server, model });
  const client = chosen in examples ? chosen : 'curl';
  const options = Object.fromEntries(Object.keys(examples).map((name) => [name, name]));
  return (
    <div className="stack">
      <Segments label="Client" options={options} value={client} onChange={setChosen} />
      <CodeBlock label={client} text={examples[client] ?? ''} />
    </div>
  );
}
