import { type ReactNode, useState } from 'react';
import type { ModelDetail } from '../../common/models.js';
import { clientUrl, useServer } from '../api/server.js';
import { CodeBlock } from '../ui/code-block.js';
import { Segments } from '../ui/tabs.js';
import { examplesFor } from './examples.js';

const LANGUAGES: Record<string, string> = {
  Python: 'python',
  Anthropic: 'python',
  JavaScript: 'javascript',
  'AI SDK': 'javascript',
  MCP: 'json',
  Continue: 'yaml',
};

/** `examples` maps the name of a client to its code. */
export function CodeChoice({ examples }: { examples: Record<string, string> }): ReactNode {
  const [chosen, setChosen] = useState('curl');
  const client = chosen in examples ? chosen : 'curl';
  const options = Object.fromEntries(Object.keys(examples).map((name) => [name, name]));
  return (
    <div className="stack">
      <Segments label="Client" options={options} value={client} onChange={setChosen} />
      <CodeBlock label={client} language={LANGUAGES[client] ?? 'bash'} text={examples[client] ?? ''} />
    </div>
  );
}

export function Snippets({ model }: { model: ModelDetail }): ReactNode {
  const server = useServer().data;
  return server && <CodeChoice examples={examplesFor({ ...server, url: clientUrl(server), model })} />;
}
