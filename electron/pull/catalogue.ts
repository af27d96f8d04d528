import { readFile } from 'node:fs/promises';
import type { CatalogueEntry } from '../../common/pulls.js';
import { packagePath } from '../package-info.js';
import { formatOf } from './candidates.js';
import { estimateFit } from './fit.js';

export async function readCatalogue(budgetBytes: number): Promise<CatalogueEntry[]> {
  const text = await readFile(packagePath('resources/catalogue.json'), 'utf8');
  const entries = JSON.parse(text) as Omit<CatalogueEntry, 'fit'>[];
  return entries.map((entry) => {
    const { fit } = estimateFit(
      { format: formatOf(entry.reference) ?? 'onnx', bytes: entry.bytes },
      budgetBytes,
    );
    return { ...entry, fit };
  });
}
