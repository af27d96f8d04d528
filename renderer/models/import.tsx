import type { ReactNode } from 'react';
import type { ImportRequest } from '../../common/api.js';
import { type ErrorInfo, toErrorInfo } from '../../common/errors.js';
import type { ModelDetail } from '../../common/models.js';
import { runTask, type Watcher } from '../api/http.js';
import { type Item, modelSources, type Source, sourceAt } from '../drop/source.js';
import { paths } from '../paths.js';
import { type Outcome, startActivity } from '../shell/activities.js';
import { Button } from '../ui/button.js';
import { BaseChooser } from './base-chooser.js';
import { askForTrust } from './trust-dialog.js';

type Options = Omit<ImportRequest, 'path'>;

const isAbout = ({ fields = [] }: ErrorInfo, ...names: string[]) =>
  fields.some(({ field }) => names.includes(field));

export function importModel(source: Source, options: Options = {}): void {
  let path = '';
  const retry = (changes: Options) => importModel(sourceAt(path), { ...options, ...changes });

  async function work(watcher: Watcher): Promise<Outcome | undefined> {
    path = await source.locate(watcher);
    try {
      const { name } = await runTask<ModelDetail>('/api/models', { path, ...options }, watcher);
      return { message: `Imported as ${name}.`, next: { title: 'Try it', href: paths.playground(name) } };
    } catch (error) {
      if (!isAbout(toErrorInfo(error), 'trust')) throw error;
      askForTrust({
        name: source.name,
        refusal: toErrorInfo(error),
        onTrust: ({ python, venv }) => retry({ trust: true, python: python || undefined, venv }),
      });
      return undefined;
    }
  }

  function remedyFor(error: ErrorInfo, dismiss: () => void): ReactNode {
    const again = (changes: Options) => {
      dismiss();
      retry(changes);
    };
    if (isAbout(error, 'base')) return <BaseChooser onChoose={(base) => again({ base })} />;
    // Without trust, the server's refusal brings the question back.
    const askAgain = () => again({ trust: undefined, python: undefined, venv: undefined });
    return options.trust && <Button onClick={askAgain}>Try again…</Button>;
  }

  startActivity(source.name, work, remedyFor);
}

export function importItems(items: Item[]): void {
  for (const source of modelSources(items)) importModel(source);
}
