import { Random } from '../../../common/random.js';
import { sizeOf } from '../../../common/shape.js';
import { deriveStep, type StepPlan, type Trainable, TrainingStep } from '../autodiff/training-step.js';
import { shortenAttention } from '../graph/attention.js';
import type { Graph, Value } from '../graph/graph.js';
import type { NamedTensors } from '../graph/run.js';
import { probeShapes } from '../graph/shapes.js';
import { type Precision, precisionOn } from '../int8/precision.js';
import type { BatchResult, Parameter } from '../recipe.js';
import { dropoutSites, encoderWeights, isWeight } from './anatomy.js';
import { chooseMasks, insertDropout, MASK_CHOICES } from './dropout.js';
import type { Embedder, SentenceEncoder } from './sentence-encoder.js';

/** What the backward pass reads stays in memory; this allows for temporaries and the allocator's slack. */
const ACTIVATION_OVERHEAD = 1.1;

/** What a recipe puts on top of the encoder. */
export interface TuningObjective {
  /** Appends the loss, and names the weights of its own that learn. */
  append(graph: Graph, vectors: Value): { loss: Value; trainable: Trainable[] };
  /** Its inputs for a batch of four texts. */
  sample: NamedTensors;
  dropout: number;
  /** The input of that name. A training that was stored without it goes on in float32, as it began. */
  precision: unknown;
}

export interface TuningRun {
  parameters: Parameter[];
  /** Follows the weights as they learn, without dropout. */
  embedder: Embedder;
  /** `rows` are tokens, and `inputs` the objective's. */
  compute(rows: number[][], inputs: NamedTensors, random: Random): Promise<Omit<BatchResult, 'weight'>>;
  dispose(): Promise<void>;
}

/** An encoder's graph with dropout and a loss, ready to be differentiated. */
export class EncoderTuning {
  private constructor(
    private readonly encoder: SentenceEncoder,
    private readonly graph: Graph,
    private readonly plan: StepPlan,
    readonly precision: Precision,
  ) {}

  static async plan(encoder: SentenceEncoder, objective: TuningObjective): Promise<EncoderTuning> {
    const graph = encoder.graph.extract([encoder.vector]);
    const weights = encoderWeights(graph, encoder.vector);
    shortenAttention(graph);
    const { sites, width } = dropoutSites(
      graph,
      await probeShapes(graph, encoder.inputs(encoder.sampleRows())),
    );
    insertDropout(graph, sites, width, objective.dropout);
    const { loss, trainable } = objective.append(graph, encoder.vector);
    const plan = { loss, trainable: [...weights, ...trainable], sample: objective.sample };
    const { device } = encoder.base.settings;
    const precision = precisionOn(device, objective.precision ?? 'float32');
    const matrices = weights.map(({ name }) => name).filter((name) => isWeight(graph, name, 2));
    const int8 = precision === 'int8' ? matrices : [];
    return new EncoderTuning(encoder, graph, { ...plan, device, int8 }, precision);
  }

  /** Also refuses an operator that has no gradient rule. */
  async measure(tokens: number): Promise<{ parameters: number; activationBytesPerRow: number }> {
    const { graph, gradients, shapes } = await deriveStep(this.graph, this.planFor(tokens));
    const count = (values: Value[]): number =>
      values.reduce((sum, value) => sum + sizeOf(shapes.get(value) ?? []), 0);
    const forward = new Set(this.graph.nodes.flatMap(({ outputs }) => outputs));
    const backward = graph
      .extract(gradients)
      .nodes.filter(({ op, outputs }) => op !== 'Shape' && !forward.has(outputs[0]!));
    const kept = new Set(backward.flatMap(({ inputs }) => inputs).filter((value) => forward.has(value)));
    const activations = count([...kept]) * ACTIVATION_OVERHEAD;
    const rows = this.encoder.sampleRows().length;
    return {
      parameters: count(this.plan.trainable.map(({ name }) => name)),
      activationBytesPerRow: (4 * activations) / rows,
    };
  }

  async start(): Promise<TuningRun> {
    const step = await TrainingStep.open(this.graph, this.planFor());
    const embedder = await this.encoder.openEmbedder(step.parameters.map(({ name }) => name));
    return {
      parameters: step.parameters,
      embedder,
      compute: async (rows, inputs, random) => {
        const { loss, gradients } = await step.run({ ...this.inputs(rows, random), ...inputs });
        return { loss, gradients, tokens: rows.reduce((sum, row) => sum + row.length, 0) };
      },
      dispose: async () => {
        await step.dispose();
        await embedder.dispose();
      },
    };
  }

  private planFor(tokens?: number): StepPlan {
    const inputs = this.inputs(this.encoder.sampleRows(tokens), new Random(0));
    return { ...this.plan, sample: { ...inputs, ...this.plan.sample } };
  }

  private inputs(rows: number[][], random: Random): NamedTensors {
    const inputs = this.encoder.inputs(rows);
    return { ...inputs, [MASK_CHOICES]: chooseMasks(inputs.input_ids!.shape, random) };
  }
}
