import type { ReactNode } from 'react';
import type { ImportRequest } from '../../common/api.js';
import type { ModelDetail } from '../../common/models.js';
import { runTask } from '../api/http.js';
import { type Item, modelSources, type Source, sourceAt } from '../drop/source.js';
import { paths } from '../paths.js';
import { startActivity } from '../shell/activities.js';
import { BaseChooser } from './base-chooser.js';

export function importModel(source: Source, options: Omit<ImportRequest, 'path'> = {}): void {
  let path = '';
  function askForBase(dismiss: () => void): ReactNode {
    const retry = (base: string) => {
      dismiss();
      importModel(sourceAt(path), { ...options, base });
    };
    return <BaseChooser onChoose={retry} />;
  }
  startActivity(
    source.name,
    async (watcher) => {
      path = await source.locate(watcher);
      const { name } = await runTask<ModelDetail>('/api/models', { path, ...options }, watcher);
      return { message: `Imported as ${name}.`, next: { title: 'Try it', href: paths.playground(name) } };
    },
    (error, dismiss) => error.fields?.some(({ field }) => field === 'base') && askForBase(dismiss),
  );
}

export function importItems(items: Item[]): void {
  for (const source of modelSources(items)) importModel(source);
}
