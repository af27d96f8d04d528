import type { DataReport } from '../../common/datasets.js';
import type { Jobs } from '../../common/jobs.js';
import type { WorkContext } from '../work-context.js';
import { openDataset } from './open.js';

export async function inspectData(
  { path, options = {}, scratch }: Jobs['inspect-data']['args'],
  context: WorkContext,
): Promise<DataReport> {
  const dataset = await openDataset(path, options, scratch, context);
  await dataset.close();
  return dataset.report;
}
