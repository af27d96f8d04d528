import { create, type MessageInitShape, toBinary } from '@bufbuild/protobuf';
import {
  AttributeProto_AttributeType as Kind,
  type GraphProtoSchema,
  ModelProtoSchema,
  TensorProto_DataType as DataType,
} from 'onnx-buf';
import { describe, expect, it } from 'vitest';
import { scalingModel } from '../support/small-models.js';
import { describeModel, folderWith, predict } from '../support/vision-models.js';

const ML = 'ai.onnx.ml';
const bytes = (text: string) => new TextEncoder().encode(text);
const numbers = (name: string, floats: number[]) => ({ name, type: Kind.FLOATS, floats });
const strings = (name: string, texts: string[]) => ({ name, type: Kind.STRINGS, strings: texts.map(bytes) });

function tensor(name: string, elemType: DataType, sizes: (number | string)[]) {
  const dim = sizes.map((size) =>
    typeof size === 'number' ? { value: { case: 'dimValue' as const, value: BigInt(size) } } : {},
  );
  return { name, type: { value: { case: 'tensorType' as const, value: { elemType, shape: { dim } } } } };
}

function save(graph: MessageInitShape<typeof GraphProtoSchema>, metadata: Record<string, string> = {}) {
  const domains = [...new Set(graph.node?.map(({ domain }) => domain ?? ''))];
  const model = create(ModelProtoSchema, {
    irVersion: 8n,
    opsetImport: domains.map((domain) => ({ domain, version: domain ? 1n : 17n })),
    metadataProps: Object.entries(metadata).map(([key, value]) => ({ key, value })),
    graph: { name: 'main', ...graph },
  });
  return folderWith({ 'model.onnx': toBinary(ModelProtoSchema, model) });
}

/** Its logits are its two features. */
function classifier(zipMap: boolean, rows: number | string = 'rows', metadata = {}) {
  const classes = strings('classlabels_strings', ['stay', 'leave']);
  const softmax = { name: 'post_transform', type: Kind.STRING, s: bytes('SOFTMAX') };
  const attribute = [classes, numbers('coefficients', [1, 0, 0, 1]), numbers('intercepts', [0, 0]), softmax];
  const linear = {
    opType: 'LinearClassifier',
    domain: ML,
    input: ['X'],
    output: ['label', 'probabilities'],
    attribute,
  };
  const zip = {
    opType: 'ZipMap',
    domain: ML,
    input: ['probabilities'],
    output: ['output_probability'],
    attribute: [classes],
  };
  const map = {
    case: 'mapType' as const,
    value: { keyType: DataType.STRING, valueType: tensor('', DataType.FLOAT, []).type },
  };
  const maps = {
    name: 'output_probability',
    type: { value: { case: 'sequenceType' as const, value: { elemType: { value: map } } } },
  };
  const scores = zipMap ? maps : tensor('probabilities', DataType.FLOAT, [rows, 2]);
  const [input, label] = [tensor('X', DataType.FLOAT, [rows, 2]), tensor('label', DataType.STRING, [rows])];
  return save({ node: zipMap ? [linear, zip] : [linear], input: [input], output: [label, scores] }, metadata);
}

const answer = (label: string, stay: number) => ({
  label,
  probability_stay: expect.closeTo(stay, 5),
  probability_leave: expect.closeTo(1 - stay, 5),
});

describe('the tabular task', () => {
  it.each([
    ['a ZipMap', classifier(true)],
    ['a matrix of probabilities', classifier(false)],
    ['room for one row', classifier(true, 1)],
  ])('gives labels and probabilities from a classifier with %s', async (_, model) => {
    const rows = [
      { x0: Math.log(3), x1: 0 },
      { x1: Math.log(9), x0: 0 },
    ];
    expect(await predict(model, { rows })).toEqual([answer('stay', 0.75), answer('leave', 0.1)]);
    const { output } = (await describeModel(model)).description.schema;
    expect(Object.keys(output.items?.properties ?? {})).toEqual([
      'label',
      'probability_stay',
      'probability_leave',
    ]);
  });

  it('names the columns from the metadata, or as the user says', async () => {
    const model = classifier(true, 'rows', { feature_names: '["age", "debt"]' });
    expect(await predict(model, { rows: [{ age: 0, debt: Math.log(4) }] })).toEqual([answer('leave', 0.2)]);
    await expect(predict(model, { rows: [{ age: 1 }] })).rejects.toThrow('rows.0.debt is required');
    const named = (columns: string) =>
      predict(model, { rows: [{ a: Math.log(4), b: 0 }] }, { task: 'tabular', options: { columns } });
    expect(await named('a\nb')).toEqual([answer('stay', 0.8)]);
    await expect(named('a\na')).rejects.toThrow('columns: must all be different');
    await expect(named('a')).rejects.toThrow('columns: has 1 lines, and the model needs 2');
  });

  it('feeds an input for each column, of its own type', async () => {
    const model = save({
      input: [tensor('city', DataType.STRING, ['rows', 1]), tensor('rooms', DataType.INT64, ['rows', 1])],
      node: [
        {
          opType: 'OneHotEncoder',
          domain: ML,
          input: ['city'],
          output: ['hot'],
          attribute: [strings('cats_strings', ['Oslo', 'Łódź'])],
        },
        { opType: 'Flatten', input: ['hot'], output: ['flat'] },
        {
          opType: 'Cast',
          input: ['rooms'],
          output: ['count'],
          attribute: [{ name: 'to', type: Kind.INT, i: 1n }],
        },
        {
          opType: 'Concat',
          input: ['flat', 'count'],
          output: ['all'],
          attribute: [{ name: 'axis', type: Kind.INT, i: 1n }],
        },
        {
          opType: 'LinearRegressor',
          domain: ML,
          input: ['all'],
          output: ['variable'],
          attribute: [numbers('coefficients', [100, 40, 10]), numbers('intercepts', [1])],
        },
      ],
      output: [tensor('variable', DataType.FLOAT, ['rows', 1])],
    });
    const rows = [
      { city: 'Oslo', rooms: 2 },
      { city: 'Łódź', rooms: 3 },
    ];
    expect(await predict(model, { rows })).toEqual([{ prediction: 121 }, { prediction: 71 }]);
    await expect(predict(model, { rows: [{ city: 'Oslo', rooms: 1.5 }] })).rejects.toThrow(
      'rows.0.rooms must be integer',
    );
  });

  it('takes a plain matrix graph only when it is asked to', async () => {
    const model = scalingModel();
    expect((await describeModel(model)).description.task).toBe('tensors');
    expect(await predict(model, { rows: [{ x0: 1, x1: 2 }] }, { task: 'tabular' })).toEqual([
      { y_0: 2, y_1: 40 },
    ]);
  });
});
