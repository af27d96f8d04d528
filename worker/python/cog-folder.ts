import type { CodeFolderKind } from '../inspect/code-folder.js';

export const cogFolder: CodeFolderKind = {
  markers: ['cog.yaml'],
  options: ['python', 'venv'],
  whatRuns: ({ environments }) =>
    `the Python code that cog.yaml names${environments ? ', and the installers of its packages' : ''}`,
  describe: async (folder, context) => (await import('./describe.js')).describeCog(folder, context),
};
