import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const LAYERS = ['common', 'electron', 'renderer', 'worker'];
const NATIVE_ENGINES = '^(onnxruntime-node|node-llama-cpp|sharp)$';
const noElectron = { regex: '^electron$', message: 'Only electron/shell/ imports electron.' };
const noEngines = { regex: NATIVE_ENGINES, message: 'Native engines load only in worker/.' };

/** Forbids static and dynamic imports of the other layers, and of the packages in `extra`. */
function boundary(files, layer, extra) {
  const others = LAYERS.filter((name) => name !== layer && name !== 'common');
  const patterns = [
    {
      regex: `^(\\.\\.\\x2f)+(${others.join('|')})\\x2f`,
      message: `${layer}/ may import only itself and common/.`,
    },
    ...extra,
  ];
  const dynamicImports = patterns.map(({ regex, message }) => ({
    selector: `ImportExpression[source.value=/${regex}/]`,
    message,
  }));
  return {
    files: [files],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-syntax': ['error', ...dynamicImports],
    },
  };
}

export default tseslint.config(
  { ignores: ['dist/', 'release/', 'test-results/', 'playwright-report/', 'test/upgrade/homes/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: LAYERS.map((layer) => `${layer}/**/*.{ts,tsx,cts}`),
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'max-lines': ['error', { max: 400 }],
    },
  },
  { files: ['renderer/**', 'test/e2e/**'], languageOptions: { globals: globals.browser } },
  { files: ['renderer/**'], extends: [reactHooks.configs.flat.recommended] },
  boundary('common/**', 'common', [noElectron, noEngines]),
  boundary('renderer/**', 'renderer', [noElectron, noEngines]),
  boundary('worker/**', 'worker', [noElectron]),
  boundary('electron/**', 'electron', [noElectron, noEngines]),
  boundary('electron/shell/**', 'electron', [noEngines]),
);
