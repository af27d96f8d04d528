import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { joinPair, pairTemplateOf } from '../../worker/engines/onnx/text-pairs.js';
import { Graph } from '../../worker/training/graph/graph.js';
import { serializeGraph } from '../../worker/training/graph/write.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { describeModel, folderWith, predict } from '../support/vision-models.js';

type Template = { pair: Record<string, { type_id: number }>[] };

/** A token for each letter. The second text and its end token have type 1, as in BERT. */
const tokenizer = JSON.parse(
  readFileSync(join(await writeTinyEncoder(folderWith()), 'tokenizer.json'), 'utf8'),
) as {
  post_processor: Template;
};
for (const piece of tokenizer.post_processor.pair.slice(3)) Object.values(piece)[0]!.type_id = 1;

/** Its logit is the document's length less the query's. With two scores, the first is 0. */
function crossEncoder({
  config = {},
  scores = 1,
  rows = 'rows',
}: { config?: object; scores?: number; rows?: number | string } = {}) {
  const graph = new Graph();
  const [, mask, types] = ['input_ids', 'attention_mask', 'token_type_ids'].map((name) =>
    graph.cast(graph.input(name, 'int64', [rows, 'tokens']), 'float32'),
  );
  const signs = graph.op('Sub', [graph.op('Mul', [types!, 2]), mask!]);
  const logit = graph.op('Add', [graph.op('ReduceSum', [signs, graph.ints([1])]), 1]);
  const logits = scores === 1 ? logit : graph.op('Concat', [graph.op('Mul', [logit, 0]), logit], { axis: 1 });
  graph.output(logits, 'logits', { dtype: 'float32', shape: [rows, scores] });
  return folderWith({
    'model.onnx': serializeGraph(graph),
    'tokenizer.json': JSON.stringify(tokenizer),
    'config.json': JSON.stringify({ max_position_embeddings: 13, ...config }),
  });
}

const ranked = (index: number, logit: number) => ({
  index,
  score: expect.closeTo(1 / (1 + Math.exp(-logit)), 6),
});
const INPUT = { text: 'abc', documents: ['ab', 'abcde', '', 'abcd'] };
const RANKING = [ranked(1, 2), ranked(3, 1), ranked(0, -1), ranked(2, -3)];

describe('reranking', () => {
  it.each([{}, { rows: 1 }])('scores each document with the query (%j)', async (options) => {
    expect(await predict(crossEncoder(options), INPUT)).toEqual(RANKING);
    expect(await predict(crossEncoder(options), { ...INPUT, top_n: 2 })).toEqual(RANKING.slice(0, 2));
  });

  it('refuses a pair that is too long, or shortens its longer text when asked', async () => {
    const input = { text: 'abc', documents: ['a', 'a'.repeat(20)] };
    await expect(predict(crossEncoder(), input)).rejects.toMatchObject({
      code: 'context_length_exceeded',
      details: { fields: [{ field: 'documents.1', message: expect.stringContaining('26 tokens') }] },
    });
    expect(await predict(crossEncoder(), { ...input, truncate: true })).toEqual([
      ranked(1, 7 - 3),
      ranked(0, -2),
    ]);
    const longQuery = { ...input, text: 'a'.repeat(30), truncate: true };
    expect(await predict(crossEncoder(), longQuery)).toEqual([ranked(1, 5 - 5), ranked(0, 1 - 9)]);
  });

  it('takes a classifier or a regression model only when it is asked to', async () => {
    const classifier = crossEncoder({ scores: 2, config: { id2label: { 0: 'no', 1: 'yes' } } });
    const regression = crossEncoder({ config: { problem_type: 'regression' } });
    expect((await describeModel(classifier)).description.task).toBe('text-classification');
    expect((await describeModel(regression)).description.task).toBe('tensors');
    for (const model of [classifier, regression])
      expect(await predict(model, INPUT, { task: 'reranking' })).toEqual(RANKING);
  });

  it.each([
    ['BertProcessing', [0, 7, 2, 8, 9, 2], [0, 0, 0, 1, 1, 1]],
    ['RobertaProcessing', [0, 7, 2, 2, 8, 9, 2], [0, 0, 0, 0, 0, 0, 0]],
  ])('joins a pair as %s does', (type, tokens, types) => {
    const processors = [{ type: 'ByteLevel' }, { type, cls: ['<s>', 0], sep: ['</s>', 2] }];
    const template = pairTemplateOf({ type: 'Sequence', processors })!;
    expect(
      joinPair(
        template,
        [
          [0, 7, 2],
          [0, 8, 9, 2],
        ],
        99,
      ),
    ).toEqual({ tokens, types, cut: 0 });
  });
});
