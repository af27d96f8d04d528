import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { TuneportError } from '../../../common/errors.js';
import { asRecord, readSideJson } from '../../inspect/side-files.js';
import type { Rows } from '../../data/dataset.js';
import { crossEntropy, lossAndAccuracy } from '../autodiff/losses.js';
import { Graph } from '../graph/graph.js';
import { probeShapes } from '../graph/shapes.js';
import { type FloatTensor, int64s } from '../graph/tensor.js';
import type { RecipeContext } from '../recipe.js';
import { ClassifierHead } from '../classifier-head.js';
import { SentenceEncoder } from './sentence-encoder.js';
import { surveyTokens, type TokenSurvey } from './text-job.js';

export type ClassifierContext = RecipeContext<'labelled-text'>;

/** These would describe the result as a sentence encoder, or name the base's labels. */
const STALE_FILES = [
  'modules.json',
  '1_Pooling/config.json',
  'labels.txt',
  'labels.json',
  'classes.txt',
  'synset.txt',
];

/** An encoder with a new head: what both modes of the text classification recipe train. */
export class Classifier {
  private readonly labelNumbers: Map<string, number>;

  private constructor(
    readonly context: ClassifierContext,
    readonly encoder: SentenceEncoder,
    readonly head: ClassifierHead,
  ) {
    this.labelNumbers = new Map(context.labels.map((label, number) => [label, number]));
  }

  static async load(context: ClassifierContext, { frozen }: { frozen: boolean }): Promise<Classifier> {
    const { base, labels, input } = context;
    if (labels.length < 2) {
      throw new TuneportError(
        'invalid_input',
        'A classifier needs at least two labels. Check which column is the label.',
      );
    }
    const encoder = await SentenceEncoder.load(base!, { frozen, maxTokens: input.max_tokens as number });
    const shapes = await probeShapes(encoder.graph, encoder.inputs(encoder.sampleRows()));
    return new Classifier(
      context,
      encoder,
      new ClassifierHead(labels.length, shapes.get(encoder.vector)!.at(-1)!),
    );
  }

  survey(): Promise<TokenSurvey> {
    return surveyTokens(this.encoder, this.context, (index) => [this.context.training.row(index).text]);
  }

  numberOf(label: string): number {
    return this.labelNumbers.get(label)!;
  }

  labelsOf(rows: Rows<'labelled-text'>): number[] {
    return Array.from({ length: rows.length }, (_, index) => this.numberOf(rows.row(index).label));
  }

  /** The head's loss and accuracy on the vectors of the validation rows. */
  validate(vectors: FloatTensor): Promise<{ loss: number; score: number }> {
    const graph = new Graph();
    const targets = graph.constant(int64s(this.labelsOf(this.context.validation)));
    const { logits } = this.head.appendTo(graph, graph.constant(vectors));
    return lossAndAccuracy(graph, { loss: crossEntropy(graph, logits, targets), logits, targets });
  }

  async exportTo(folder: string): Promise<void> {
    const { encoder, context } = this;
    const graph = encoder.graph.extract([encoder.vector]);
    graph.outputs.clear();
    const { logits } = this.head.appendTo(graph, encoder.vector);
    graph.output(logits, 'logits', { dtype: 'float32', shape: ['batch', context.labels.length] });
    await encoder.export(folder, graph.prune(), STALE_FILES);
    const config = {
      ...asRecord(readSideJson(encoder.base.folder, 'config.json')),
      problem_type: 'single_label_classification',
      id2label: Object.fromEntries(context.labels.entries()),
      label2id: Object.fromEntries(this.labelNumbers),
    };
    await writeFile(join(folder, 'config.json'), JSON.stringify(config, null, 2));
  }
}
