import { useQuery } from '@tanstack/react-query';
import { ScrollText } from 'lucide-react';
import type { ReactNode } from 'react';
import type { LogEntry } from '../../common/models.js';
import { request } from '../api/http.js';
import { modelRoute } from '../api/models.js';
import { CodeBlock } from '../ui/code-block.js';
import { Loaded } from '../ui/loaded.js';
import { Empty } from '../ui/page.js';

function linesOf({ time, message, output = [] }: LogEntry): string[] {
  const clock = new Date(time).toLocaleTimeString('en-GB');
  return [`${clock}  ${message}`, ...output.map((line) => `${' '.repeat(clock.length)}  │ ${line}`)];
}

function Log({ entries }: { entries: LogEntry[] }): ReactNode {
  if (entries.length === 0) {
    return (
      <Empty icon={ScrollText} title="Nothing logged yet">
        Load the model or send it a request. Each load, unload and crash appears here, with what the worker
        printed.
      </Empty>
    );
  }
  return (
    <div className="stack">
      <CodeBlock label="Log" text={entries.flatMap(linesOf).join('\n')} followsEnd />
      <p className="hint">Since the server started. What a prediction logs is kept with its run.</p>
    </div>
  );
}

export function ModelLogs({ name }: { name: string }): ReactNode {
  const query = useQuery({
    queryKey: ['logs', name],
    queryFn: () => request<LogEntry[]>(`${modelRoute(name)}/logs`),
  });
  return <Loaded query={query}>{(entries) => <Log entries={entries} />}</Loaded>;
}
