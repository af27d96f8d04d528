import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { ServerInfo } from '../../common/api.js';
import { useModel, useModels } from '../api/models.js';
import { clientUrl } from '../api/server.js';
import { plainOptions, Select } from '../forms/field.js';
import { CopyButton } from '../ui/copy-button.js';
import { Loaded } from '../ui/loaded.js';
import { Section } from '../ui/page.js';
import { Row, Rows } from '../ui/rows.js';
import { setUpsFor } from './clients.js';
import { examplesFor } from './examples.js';
import { CodeChoice } from './snippets.js';

const BASE_URLS = [
  { title: 'OpenAI', hint: 'Also Open WebUI, LangChain, the Vercel AI SDK and most chat apps', path: '/v1' },
  { title: 'Anthropic', hint: 'Also KServe and Triton clients', path: '' },
  { title: 'MCP', hint: 'Each model is a tool', path: '/mcp' },
];

function Code({ name, server }: { name: string; server: ServerInfo }): ReactNode {
  return (
    <Loaded query={useModel(name)}>
      {(model) => {
        const target = { ...server, url: clientUrl(server), model };
        return <CodeChoice examples={{ ...examplesFor(target), ...setUpsFor(target) }} />;
      }}
    </Loaded>
  );
}

export function Connect(server: ServerInfo): ReactNode {
  const models = useModels().data ?? [];
  const [chosen, setChosen] = useState<string>();
  const example =
    models.find(({ name }) => name === chosen) ??
    models.find(({ endpoints }) => endpoints.includes('chat')) ??
    models[0];
  const names = plainOptions(models.map(({ name }) => name));
  const url = clientUrl(server);
  return (
    <div className="stack-loose">
      <Section title="Base URLs">
        <Rows>
          {BASE_URLS.map(({ path, ...row }) => (
            <Row key={path} {...row}>
              <code>{url + path}</code>
              <CopyButton text={url + path} label={`Copy the base URL for ${row.title}`} />
            </Row>
          ))}
        </Rows>
      </Section>
      <Section
        title="Call a model"
        aside={
          example && <Select aria-label="Model" options={names} value={example.name} onChange={setChosen} />
        }
      >
        {example ? (
          <Code name={example.name} server={server} />
        ) : (
          <p className="card muted">
            <Link href="/models">Import a model</Link>, and the code that calls it appears here.
          </p>
        )}
      </Section>
    </div>
  );
}
