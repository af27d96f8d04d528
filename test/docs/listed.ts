// The examples that need more than to be run. Each is known by how it begins.

/** Commands and blocks that are not run, and why. */
export const NOT_RUN: Record<string, string> = {
  'npm start':
    'It is `npm run setup`, which runs before these tests, and a bare `tuneport`, which test/api/cli runs.',
  'npm test': 'It runs this test.',
  'npx vitest': 'It runs another file of this suite.',
  'ONNXRUNTIME_NODE_INSTALL=skip npm install': 'It needs the registry. test/package runs it.',
  'npm run package': "It downloads Electron's binary. test/package runs it on a stand-in.",
  'npm install phonemizer': 'It needs the registry.',
  'docker ': 'It needs Docker.',
  'sudo ': "It changes the machine's users and services.",
  'apiVersion: serving.kserve.io': 'It needs a cluster.',
  'tuneport import ./my-model': 'A Cog model needs Python and PyPI. test/real/cog does the same.',
  'tuneport run my-model': 'It needs that Cog model.',
  'tuneport train my-model': 'It needs that Cog model.',
  'window (React)': 'It is a diagram.',
  '{ "rows": [':
    'It is the input of a model that the page only imagines. test/unit/tabular sends this shape.',
  'Log: [(': 'It is a row of a test table.',
};

/** Blocks that quote a file, and so must still be in it. */
export const QUOTED: Record<string, string> = {
  'import { defineTrainer': 'resources/examples/hashed-embedding/trainer.ts',
  '// worker/training/autodiff': 'worker/training/autodiff/rules/arithmetic.ts',
};

const predictor = (parts: string, helpers = '') =>
  `import { definePredictor, t } from 'tuneport';\n${helpers}\nexport default definePredictor({\n${parts}\n});`;
const cases = (input: object, expect: object) => JSON.stringify({ tests: [{ name: 'runs', input, expect }] });

/** Parts of a predictor: the files of a folder around each, for `tuneport test`. */
export const PREDICTORS: Record<string, (code: string) => Record<string, string>> = {
  'import { definePredictor': (code) => ({
    'predictor.ts': code,
    'tuneport.json': cases({ name: 'you' }, { exact: 'Hello, you! ' }),
  }),
  'input: { text: t.text(), writer': (code) => ({
    'predictor.ts': predictor(`output: t.textStream(),\n${code}`),
    'tuneport.json': cases({ text: 'Hello' }, { contains: 'Hi.' }),
  }),
  'maxBatchSize:': (code) => ({
    'predictor.ts': predictor(`input: { text: t.string() }, output: t.integer(),\n${code}`),
    'tuneport.json': cases({ text: 'four' }, { exact: 4 }),
  }),
  'pipeline: (start)': (code) => ({
    'predictor.ts': predictor(
      `input: { image: t.string() }, output: t.string(),\n${code}`,
      'const decode = (image) => image.length, load = () => ({}), infer = (sizes) => sizes.map((size) => `${size} on ${process.env.DEVICE}`);',
    ),
    'tuneport.json': cases({ image: 'four' }, { exact: '4 on 0' }),
  }),
  '{\n  "tests"': (code) => ({
    'predictor.ts': predictor(
      "input: { image: t.file() }, output: t.object({ label: t.string() }), predict: () => ({ label: 'cat' }),",
    ),
    'tuneport.json': code,
    'cat.png': 'Any bytes will do.',
  }),
};
