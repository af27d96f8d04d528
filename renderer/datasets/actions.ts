import type { ModelSummary } from '../../common/models.js';
import {
  datasetReference,
  datasetRoute,
  exportNameOf,
  type ImportedRows,
  type SavedDataset,
} from '../../common/saved-datasets.js';
import { download } from '../api/download.js';
import { runTask, send } from '../api/http.js';
import { bundle, type Item } from '../drop/source.js';
import { startActivity } from '../shell/activities.js';
import { planTraining } from '../train/draft.js';
import { formatNumber, plural } from '../ui/format.js';

/** Proposes the model that was corrected as the base, and the data set's name for the result. */
export function trainOnDataset({ name, model }: SavedDataset, models: ModelSummary[]): void {
  const has = (wanted?: string) => models.some((other) => other.name === wanted);
  planTraining({
    data: datasetReference(name),
    base: has(model?.split(':')[0]) ? model : undefined,
    name: has(name) ? undefined : name,
  });
}

export function exportDataset(dataset: SavedDataset): void {
  const file = exportNameOf(dataset);
  startActivity(file, () => download(`${datasetRoute(dataset.name)}/export`, file).then(() => undefined));
}

export function addItems(name: string, items: Item[]): void {
  const source = bundle(items);
  startActivity(source.name, async (watcher) => {
    const body = { path: await source.locate(watcher) };
    const { added, known, rejected } = await runTask<ImportedRows>(
      `${datasetRoute(name)}/imports`,
      body,
      watcher,
    );
    const notes = [
      `Added ${plural(added, 'row')} to ${name}.`,
      known > 0 && `It already had ${formatNumber(known)}.`,
      rejected > 0 && `${formatNumber(rejected)} could not be read; drop the file on the window to see why.`,
    ];
    return { message: notes.filter(Boolean).join(' ') };
  });
}

export function removeRows(name: string, ids: number[]): Promise<unknown> {
  return send(`${datasetRoute(name)}/removals`, { body: { ids } });
}
