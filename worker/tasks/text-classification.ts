import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { objectSchema } from '../../common/schema.js';
import { poolRow } from '../engines/onnx/pooling.js';
import { serveTextEncoder, TEXT_INPUTS, textEncoderLimit } from '../engines/onnx/text-encoder.js';
import { asRecord } from '../inspect/side-files.js';
import { CLASSIFICATION_OUTPUT, labelsOfConfig, rankLabels, softmax } from './classification.js';
import { sigmoid } from './scores.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

/** With `multiLabel`, each label is scored by itself, and the scores need not add up to 1. */
type Config = { output: string; labels: string[]; multiLabel: boolean };

function recognise(clues: ModelClues): Recognition | undefined {
  const contextLength = textEncoderLimit(clues);
  if (contextLength === undefined) return undefined;
  const settings = asRecord(clues.readJson('config.json'));
  const labels = labelsOfConfig(settings);
  if (labels.length < 2 || settings.problem_type === 'regression') return undefined;
  // Encoders often carry a leftover id2label, so an output must have its width, or be named as logits are.
  const output = clues.facts.outputs?.find(({ name, dtype, shape }) => {
    const width = shape?.[1];
    const fits = typeof width === 'number' ? width === labels.length : name === 'logits';
    return dtype === 'float32' && (shape?.length ?? 2) === 2 && fits;
  });
  if (!output) return undefined;
  const multiLabel = settings.problem_type === 'multi_label_classification';
  const config: Config = { output: output.name, labels, multiLabel };
  const schema = { input: objectSchema(TEXT_INPUTS, ['text']), output: CLASSIFICATION_OUTPUT };
  return { schema, config, facts: { contextLength } };
}

async function setup(spec: ModelSpec): Promise<Predictor> {
  const { output, labels, multiLabel } = spec.description.config as Config;
  const encoder = await serveTextEncoder(spec, output, (batch, row) => poolRow(batch, row, 1, 'none'));
  return {
    device: encoder.session.device,
    concurrency: encoder.concurrency,
    async predict(input, context) {
      const logits = await encoder.run(input, context);
      if (logits.length !== labels.length) {
        throw new TuneportError(
          'invalid_file',
          `The model gives ${logits.length} scores, but config.json names ${labels.length} labels. Correct its id2label and import it again.`,
        );
      }
      return rankLabels(labels, multiLabel ? logits.map(sigmoid) : softmax(logits));
    },
    dispose: () => encoder.session.dispose(),
  };
}

export const textClassification: Task = { name: 'text-classification', recognise, setup };
