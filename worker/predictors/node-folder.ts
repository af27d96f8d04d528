import type { CodeFolderKind } from '../inspect/code-folder.js';
import { packageFiles } from './packages.js';

export const nodeFolder: CodeFolderKind = {
  markers: ['ts', 'mts', 'js', 'mjs'].map((extension) => `predictor.${extension}`),
  whatRuns: ({ marker }) => `the code in ${marker} and whatever it imports`,
  describe: async (folder) => (await import('./describe.js')).describePredictor(folder),
  extraFiles: ({ path }) => packageFiles(path),
};
