import { join } from 'node:path';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { ModelFacts, ModelSpec } from '../../common/models.js';
import { objectSchema, type Schema, type TensorSignature } from '../../common/schema.js';
import { sizeOf } from '../../common/shape.js';
import { loadOnnxRuntime } from '../engines/onnx/runtime.js';
import { OnnxSession, type Tensors } from '../engines/onnx/session.js';
import { isSupportedType, tensorFromJson, tensorToJson } from '../engines/onnx/tensor-json.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

const MAX_WARM_UP_VALUES = 1 << 22;

/** Leaves out sequences and maps, which ONNX Runtime cannot hand to Node. */
function readableOutputs({ outputs = [] }: ModelFacts): TensorSignature[] {
  return outputs.filter(({ dtype }) => isSupportedType(dtype));
}

function schemaOf(signatures: TensorSignature[]): Schema {
  const fields = signatures.map((signature): [string, Schema] => [
    signature.name,
    {
      title: signature.name,
      description: `${signature.dtype}${signature.shape ? ` [${signature.shape.join(', ')}]` : ''}`,
      'x-meaning': 'tensor',
      'x-tensor': signature,
    },
  ]);
  return objectSchema(
    Object.fromEntries(fields),
    signatures.map(({ name }) => name),
  );
}

function recognise({ engine, facts }: ModelClues): Recognition | undefined {
  if (engine !== 'onnx') return undefined;
  const { inputs = [] } = facts;
  const outputs = readableOutputs(facts);
  const unusable =
    inputs.find(({ dtype }) => !isSupportedType(dtype)) ?? (outputs.length === 0 && facts.outputs?.[0]);
  if (unusable) {
    const problem = `"${unusable.name}" has the type ${unusable.dtype}, which ONNX Runtime cannot pass to or from Node`;
    throw new TuneportError('unsupported', `${problem}. Export the model with plain tensors.`);
  }
  return { schema: { input: schemaOf(inputs), output: schemaOf(outputs) }, config: {} };
}

/** Zeros may be meaningless to an unknown model, so a failure here proves nothing and is ignored. */
async function warmUp(session: OnnxSession, inputs: TensorSignature[]): Promise<void> {
  const { Tensor } = await loadOnnxRuntime();
  const feeds: Tensors = {};
  for (const signature of inputs) {
    const shape = (signature.shape ?? []).map((size) => (typeof size === 'number' ? size : 1));
    const count = sizeOf(shape);
    if (count > MAX_WARM_UP_VALUES) return;
    const data = new Array<unknown>(count).fill(signature.dtype === 'string' ? '' : 0);
    feeds[signature.name] = tensorFromJson(Tensor, signature, { shape, data });
  }
  await session.run(feeds).catch(() => undefined);
}

async function setup({ folder, description, settings }: ModelSpec): Promise<Predictor> {
  const { Tensor } = await loadOnnxRuntime();
  const session = await OnnxSession.open(join(folder, description.entry), { device: settings.device });
  const { inputs = [] } = description.facts;
  const outputs = readableOutputs(description.facts).map(({ name }) => name);
  await warmUp(session, inputs);
  return {
    device: session.device,
    concurrency: 1,
    async predict(input) {
      const feeds = inputs.map(
        (signature) => [signature.name, tensorFromJson(Tensor, signature, input[signature.name])] as const,
      );
      const results = await session.run(Object.fromEntries(feeds), outputs).catch((error: unknown) => {
        throw new TuneportError(
          'invalid_input',
          `The model could not run on this input: ${messageOf(error)}`,
        );
      });
      return Object.fromEntries(
        Object.entries(results).map(([name, tensor]) => [name, tensorToJson(tensor)]),
      );
    },
    dispose: () => session.dispose(),
  };
}

export const tensors: Task = { name: 'tensors', recognise, setup };
