import { PREDICTOR_FILES } from '../../common/model-files.js';
import type { CodeFolderKind } from '../inspect/code-folder.js';
import { packageFiles } from './packages.js';

export const nodeFolder: CodeFolderKind = {
  markers: PREDICTOR_FILES,
  whatRuns: ({ marker }) => `the code in ${marker} and whatever it imports`,
  describe: async (folder) => (await import('./describe.js')).describePredictor(folder),
  extraFiles: ({ path }) => packageFiles(path),
};
