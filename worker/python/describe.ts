import { messageOf, TuneportError } from '../../common/errors.js';
import { objectSchema } from '../../common/schema.js';
import type { CodeFolder, Described } from '../inspect/code-folder.js';
import type { WorkContext } from '../work-context.js';
import { environmentOf, leftUndone, readCogYaml } from './cog-yaml.js';
import type { CogConfig, Role } from './config.js';
import { failAs } from './failures.js';
import { chooseInterpreter } from './interpreter.js';
import { PythonProcess } from './python-process.js';
import { schemaOf, type Signature } from './schemas.js';
import { describeTrainer } from './trainer.js';

/** Imports the folder's code for its schema. Its `setup` does not run. */
export async function describeCog(folder: CodeFolder, context: WorkContext): Promise<Described> {
  const yaml = readCogYaml(folder.path);
  const references = { predictor: yaml.run ?? yaml.predict, trainer: yaml.train };
  const environment = environmentOf(yaml);
  const { python, warnings } = await chooseInterpreter(folder, yaml, context);
  const undone = leftUndone(yaml);
  context.emit({ type: 'progress', stage: 'Reading the model', done: 0, total: 0 });
  const host = new PythonProcess(python.executable, folder.path, environment);
  const read = async (role: Role): Promise<Signature | undefined> => {
    const reference = references[role];
    if (!reference) return undefined;
    const failed = failAs('invalid_file', [...undone, `${reference} could not be loaded.`].join('\n'));
    return (await host.request({ type: 'describe', reference, role }, context).catch(failed)) as Signature;
  };
  try {
    const predictor = await read('predictor');
    // Training often needs packages that serving does not.
    const training = await read('trainer')
      .then((signature) => signature && describeTrainer(yaml.train ?? '', signature))
      .catch((error: unknown) => {
        if (!predictor || context.signal.aborted) throw error;
        warnings.push(`It cannot be trained. ${messageOf(error)}`);
      });
    const concurrency = yaml.concurrency?.max ?? predictor?.concurrency ?? 1;
    if (concurrency > 1 && predictor?.isAsync === false) {
      const message = `cog.yaml has a concurrency of ${concurrency}, which needs "async def" in ${references.predictor}.`;
      throw new TuneportError('invalid_file', message);
    }
    const config: CogConfig = {
      references,
      concurrency,
      environment,
      linkedFolder: folder.link ? folder.path : undefined,
      dataInputs: training?.dataInputs,
    };
    return {
      engine: 'python',
      task: 'cog',
      entry: folder.marker,
      facts: { summary: predictor?.summary || undefined },
      schema: predictor ? schemaOf(predictor) : { input: objectSchema({}), output: {} },
      config,
      trainer: training?.trainer,
      python,
      warnings: [...undone, ...warnings],
      extraProcesses: 1,
    };
  } finally {
    host.stop();
  }
}
