import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type SampleData, SCRATCH, type TrainingRequest } from '../../common/trainings.js';
import type { Library } from '../library.js';
import { packagePath } from '../package-info.js';

type Sidecar = Omit<SampleData, 'request'> & TrainingRequest;

/** Each sample is described by a `.sample.json` file, whose `data` lies beside it. */
export function listSamples(library: Library): SampleData[] {
  const folder = packagePath('resources/samples');
  return readdirSync(folder)
    .filter((name) => name.endsWith('.sample.json'))
    .sort()
    .map((name) => {
      const { title, description, ...request } = JSON.parse(
        readFileSync(join(folder, name), 'utf8'),
      ) as Sidecar;
      // Without its starter model, a sample is offered whatever base suits it.
      const base = request.base === SCRATCH || library.has(request.base ?? '') ? request.base : undefined;
      return { title, description, request: { ...request, base, data: join(folder, request.data) } };
    });
}
