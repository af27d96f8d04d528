import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SampleData, TrainingRequest } from '../../common/trainings.js';
import { packagePath } from '../package-info.js';

type Sidecar = Omit<SampleData, 'request'> & TrainingRequest;

/** Each sample is described by a `.sample.json` file, whose `data` lies beside it. */
export function listSamples(): SampleData[] {
  const folder = packagePath('resources/samples');
  return readdirSync(folder)
    .filter((name) => name.endsWith('.sample.json'))
    .sort()
    .map((name) => {
      const { title, description, ...request } = JSON.parse(
        readFileSync(join(folder, name), 'utf8'),
      ) as Sidecar;
      return { title, description, request: { ...request, data: join(folder, request.data) } };
    });
}
