import type { CodeFolder, Described } from '../inspect/code-folder.js';
import { describeTrainer } from '../trainers/definition.js';
import { loadPredictor } from './definition.js';

/** Loads the folder's code for its schema. Its `setup` does not run. */
export async function describePredictor({ path, marker }: CodeFolder): Promise<Described> {
  const { definition, schema, stages, uses } = await loadPredictor(path, marker);
  return {
    engine: 'node',
    task: 'custom',
    entry: marker,
    facts: { summary: definition.description },
    schema,
    config: {},
    uses,
    trainer: await describeTrainer(path),
    extraProcesses: stages.reduce((total, { workers = 1 }) => total + workers, 0),
  };
}
