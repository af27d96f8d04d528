// Runs Hugging Face's exports of an encoder with a decoder: merged, in two graphs, or in one without a cache.
import { join } from 'node:path';
import type { Tensor } from 'onnxruntime-node';
import { TuneportError } from '../../common/errors.js';
import type { DeviceReport, ModelSpec } from '../../common/models.js';
import type { TensorSignature } from '../../common/schema.js';
import { loadOnnxRuntime } from '../engines/onnx/runtime.js';
import { OnnxSession, type Tensors } from '../engines/onnx/session.js';
import type { Decoders, GraphOutline } from '../inspect/weights.js';
import { int64s, type TensorData, toFeeds } from '../training/graph/tensor.js';

const PAST = 'past_key_values.';
const PRESENT = 'present.';

/** One transcription of one window. */
export interface Decoding {
  /** Appends tokens, and returns the score of each token that could follow. */
  next(tokens: number[]): Promise<Float32Array>;
}

type Decoder = GraphOutline & { session: OnnxSession };

export class EncoderDecoder {
  private constructor(
    private readonly encoder: OnnxSession,
    private readonly encoderInputs: TensorSignature[],
    private readonly first: Decoder,
    private readonly later: Decoder,
    private readonly runtimeTensor: typeof Tensor,
  ) {}

  static async load(
    { folder, description, settings }: ModelSpec,
    decoders: Decoders,
  ): Promise<EncoderDecoder> {
    const open = (file: string): Promise<OnnxSession> =>
      OnnxSession.open(join(folder, file), { device: settings.device });
    const encoder = await open(description.entry);
    const first = { ...decoders.first, session: await open(decoders.first.file) };
    const later = decoders.later ? { ...decoders.later, session: await open(decoders.later.file) } : first;
    return new EncoderDecoder(
      encoder,
      description.facts.inputs ?? [],
      first,
      later,
      (await loadOnnxRuntime()).Tensor,
    );
  }

  get device(): DeviceReport {
    return this.encoder.device;
  }

  /** Returns a function that begins a decoding of what was encoded. */
  async encode(input: string, features: TensorData): Promise<() => Decoding> {
    const length = features.shape.at(-1)!;
    const mask = new this.runtimeTensor('int64', new BigInt64Array(length).fill(1n), [1, length]);
    const given = { ...(await toFeeds({ [input]: features })), attention_mask: mask };
    const [states] = Object.values(await this.encoder.run(this.feedsFor(this.encoderInputs, given)));
    return () => this.begin({ encoder_hidden_states: states!, encoder_attention_mask: mask });
  }

  async dispose(): Promise<void> {
    for (const session of new Set([this.encoder, this.first.session, this.later.session]))
      await session.dispose();
  }

  private begin(encoded: Tensors): Decoding {
    const hasCache = this.later.inputs.some(({ name }) => name.startsWith(PAST));
    const cache: Tensors = {};
    const history: number[] = [];
    const next = async (tokens: number[]): Promise<Float32Array> => {
      const cached = hasCache ? history.length : 0;
      history.push(...tokens);
      const fresh = history.slice(cached);
      const { session, inputs } = cached > 0 ? this.later : this.first;
      const given = {
        ...encoded,
        ...cache,
        ...(await toFeeds({
          input_ids: int64s(fresh, [1, fresh.length]),
          cache_position: int64s(fresh.map((_, at) => cached + at)),
        })),
        use_cache_branch: new this.runtimeTensor('bool', [cached > 0], [1]),
      };
      const { logits, ...outputs } = await session.run(this.feedsFor(inputs, given));
      for (const [name, tensor] of Object.entries(outputs)) {
        // After the first step, a merged decoder gives empty tensors for what it keeps of the encoder.
        const isKept = name.startsWith(PRESENT) && (cached === 0 || !name.includes('.encoder.'));
        if (isKept) cache[PAST + name.slice(PRESENT.length)] = tensor;
      }
      return (logits!.data as Float32Array).slice(-logits!.dims.at(-1)!);
    };
    return { next };
  }

  private feedsFor(inputs: TensorSignature[], given: Tensors): Tensors {
    return Object.fromEntries(
      inputs.map((input) => [input.name, given[input.name] ?? this.emptyCache(input)]),
    );
  }

  private emptyCache({ name, dtype, shape = [] }: TensorSignature): Tensor {
    if (!name.startsWith(PAST))
      throw new TuneportError('unsupported', `This export has an input, ${name}, that Tuneport cannot fill.`);
    const dims = shape.map((size, axis) => (axis === 2 ? 0 : typeof size === 'number' ? size : 1));
    return dtype === 'float16'
      ? new this.runtimeTensor(dtype, new Uint16Array(), dims)
      : new this.runtimeTensor('float32', [], dims);
  }
}
