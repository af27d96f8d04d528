import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';

const eslint = new ESLint({ overrideConfig: tseslint.configs.disableTypeChecked });

test.each([
  ['electron/store/x.ts', "import '../../worker/main.js';", 1],
  ['electron/x.ts', "await import('onnxruntime-node');", 1],
  ['electron/api/x.ts', "import 'electron';", 1],
  ['renderer/x.ts', "await import('../electron/app.js');", 1],
  ['common/x.ts', "export * from '../worker/threads.js';", 1],
  ['electron/shell/x.ts', "import 'electron';", 0],
  ['worker/x.ts', "import '../common/errors.js';", 0],
])('in %s, %s breaks %i boundaries', async (filePath, code, count) => {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(
    Array(count).fill(expect.stringMatching(/^no-restricted/)),
  );
});
