import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { RowOfKind } from '../../common/datasets.js';
import type { ModelSpec } from '../../common/models.js';
import type { ChatMessage } from '../../common/schema.js';
import { ChatFormat, DEFAULT_CHAT_TEMPLATE } from '../../worker/engines/llama/chat-format.js';
import { buildPrompt } from '../../worker/engines/llama/prompt.js';
import { loadLlama } from '../../worker/engines/llama/runtime.js';
import { scoreChat, scoreText } from '../../worker/evaluation/language.js';
import { readGgufHeader } from '../../worker/formats/gguf.js';
import { writeGguf } from '../../worker/formats/gguf-writer.js';
import { train } from '../../worker/training/loop.js';
import { RowEncoder } from '../../worker/training/lora/examples.js';
import { loraRecipe } from '../../worker/training/recipes/lora.js';
import { temporaryFolder } from '../support/server.js';
import { contextOf, specOf } from '../support/text-training.js';
import { CHATML_TEMPLATE, END_OF_TURN, type TinyGgufOptions, writeTinyGguf } from '../support/tiny-gguf.js';

type Row = RowOfKind['chat' | 'text'];

const chat = (...contents: string[]): RowOfKind['chat'] => ({
  messages: contents.map((content, turn): ChatMessage => ({
    role: turn % 2 ? 'assistant' : 'user',
    content,
  })),
});
const ANSWERS = [chat('a', 'yes'), chat('b', 'no')];
const FAST = { max_steps: 50, learning_rate: 0.01 };

async function tinyBase(options: TinyGgufOptions = {}): Promise<ModelSpec> {
  return specOf((await writeTinyGguf(join(temporaryFolder(), 'tiny.gguf'), options))[0]);
}

function jobOn(base: ModelSpec, rows: Row[], input: Record<string, unknown> = {}) {
  const context = contextOf(loraRecipe, {
    base,
    training: rows,
    validation: rows,
    input,
    scratch: temporaryFolder(),
  });
  context.training.kind = 'text' in rows[0] ? 'text' : 'chat';
  return context;
}

async function tune(base: ModelSpec, rows: Row[], input: Record<string, unknown> = FAST) {
  const context = jobOn(base, rows, input);
  const learner = await loraRecipe.prepare(context);
  const before = (await learner.validate()).loss;
  await train(learner, { settings: context.input, rows: rows.length, context });
  const after = (await learner.validate()).loss;
  const folder = temporaryFolder();
  await learner.exportTo(folder);
  await learner.dispose();
  const adapterPath = join(folder, 'adapter.gguf');
  const chatTemplate = readGgufHeader(adapterPath).metadata['tokenizer.chat_template'] as string | undefined;
  const tuned = { ...base, variant: { id: 'tuned', adapterPath, chatTemplate } };
  const outcomes = await (context.training.kind === 'chat' ? scoreChat : scoreText)(
    tuned,
    context.training,
    context,
  );
  const total = (part: 'sum' | 'count') => outcomes.reduce((sum, { loss }) => sum + loss![part], 0);
  return { before, after, folder, tuned, outcomes, servedLoss: total('sum') / total('count') };
}

describe('an exported adapter', () => {
  it.each(['llama', 'qwen2', 'qwen3', 'gemma3'] as const)(
    'answers as trained, on %s',
    async (architecture) => {
      const base = await tinyBase({ architecture, quantization: 'Q4_0' });
      const { before, after, servedLoss, outcomes, folder, tuned } = await tune(base, ANSWERS);
      expect(readdirSync(folder)).toEqual(['adapter.gguf']);
      expect(outcomes).toMatchObject([
        { output: 'yes', stopped: true },
        { output: 'no', stopped: true },
      ]);
      expect(after).toBeLessThan(before / 10);
      expect(servedLoss).toBeCloseTo(after, 1);
      expect(tuned.variant.chatTemplate).toBeUndefined();
    },
  );

  it('brings a chat template to a base that has none', async () => {
    const { tuned, outcomes } = await tune(await tinyBase({ chatTemplate: null }), ANSWERS);
    expect(tuned.variant.chatTemplate).toBe(DEFAULT_CHAT_TEMPLATE);
    expect(outcomes.map(({ correct, stopped }) => correct && stopped)).toEqual([true, true]);
  });

  it('learns plain text, which brings no template', async () => {
    const { before, servedLoss, tuned } = await tune(await tinyBase({ chatTemplate: null }), [
      { text: 'one two three' },
    ]);
    expect(servedLoss).toBeLessThan(before / 10);
    expect(tuned.variant.chatTemplate).toBeUndefined();
  });

  it('is where a further tuning starts, at its own rank and with its template', async () => {
    const first = await tune(await tinyBase({ chatTemplate: null }), ANSWERS, {
      max_steps: 5,
      rank: 3,
      alpha: 5,
    });
    const second = await tune(first.tuned, ANSWERS);
    expect(second.before).toBe(first.after);
    expect(second.after).toBeLessThan(first.after);
    expect(second.tuned.variant.chatTemplate).toBe(DEFAULT_CHAT_TEMPLATE);
    expect(() => jobOn(first.tuned, ANSWERS, { rank: 8 })).toThrow(/rank/);
  });
});

describe('the tokens of a row', () => {
  async function encode(row: RowOfKind['chat'], template = CHATML_TEMPLATE) {
    const base = await tinyBase();
    const modelPath = join(base.folder, base.description.entry);
    const encoder = await RowEncoder.open(modelPath, template, 1024);
    const model = await (await loadLlama()).loadModel({ modelPath, vocabOnly: true });
    try {
      const { examples } = encoder.encode(jobOn(base, [row]).training, 0);
      const format = new ChatFormat(model, template);
      return examples.map(({ tokens, labelled }, reply) => ({
        prompt: tokens.slice(0, labelled[0]),
        learnt: labelled.map((index) => tokens[index]),
        served: buildPrompt(
          model,
          format,
          { messages: row.messages.slice(0, 2 * reply + 1), truncate: false },
          1024,
        ).tokens,
      }));
    } finally {
      await Promise.all([encoder.dispose(), model.dispose()]);
    }
  }
  const turnOf = (text: string): number[] => [...Buffer.from(text), END_OF_TURN];

  it.each([
    ['ChatML', CHATML_TEMPLATE],
    ['the default template', DEFAULT_CHAT_TEMPLATE],
    [
      'a template whose prompt has an opening of its own',
      CHATML_TEMPLATE.replace('assistant\n', 'assistant\n<think></think>'),
    ],
  ])('are the served prompt, then only the reply and its end, with %s', async (_, template) => {
    const examples = await encode(chat('Hi', 'Olá', 'Spell it', 'It is <|im_end|>.', 'Thanks'), template);
    expect(examples.map(({ learnt }) => learnt)).toEqual([turnOf('Olá'), turnOf('It is <|im_end|>.')]);
    for (const { prompt, served } of examples) expect(prompt).toEqual(served);
  });

  it('name the row that the template refuses', async () => {
    await expect(encode(chat('a', 'b'), "{{ raise_exception('No thanks') }}")).rejects.toThrow(
      /Row 1.*No thanks/,
    );
  });
});

describe('the estimate', () => {
  it('counts trainable tokens and truncated rows', async () => {
    // ChatML puts 19 tokens around a question.
    const rows = [chat('a', 'yes'), chat('b', 'x'.repeat(50)), chat('c'.repeat(50), 'no')];
    const estimate = await loraRecipe.estimate(jobOn(await tinyBase(), rows, { max_tokens: 30 }));
    expect(estimate).toMatchObject({
      trainableTokens: 4 + 10,
      truncatedRows: 2,
      tokenLengths: { min: 24, max: 72 },
      trainableParameters: 2 * 8 * (128 + 96 + 96 + 128 + 3 * 192),
      warnings: [expect.stringMatching(/cut.*: 2/), expect.stringMatching(/teach nothing: 1/)],
    });
  });

  it('grows with the length of the rows, and its memory not with the batch', async () => {
    const base = await tinyBase();
    const estimateFor = (length: number, batch_size: number) => {
      const rows = Array.from({ length: 16 }, (_, row) => ({
        text: String.fromCharCode(65 + row).repeat(length),
      }));
      return loraRecipe.estimate(jobOn(base, rows, { batch_size }));
    };
    const [short, long, large] = [
      await estimateFor(200, 1),
      await estimateFor(800, 1),
      await estimateFor(800, 16),
    ];
    expect(long.memoryBytes).toBeGreaterThan(short.memoryBytes);
    expect(long.secondsPerEpoch).toBeGreaterThan(4 * short.secondsPerEpoch);
    expect(large.memoryBytes).toBe(long.memoryBytes);
  });

  it.each([
    [chat('No reply'), /no trainable token: no row has an assistant message/],
    [chat('x'.repeat(2000), 'late'), /no trainable token: every reply starts after the first 1024 tokens/],
  ])('blocks a job that has nothing to learn', async (row, message) => {
    await expect(loraRecipe.estimate(jobOn(await tinyBase(), [row]))).rejects.toThrow(message);
  });
});

describe('what is not implemented is refused by name', () => {
  it.each<[RegExp, TinyGgufOptions]>([
    [/mixture of experts/, { metadata: { 'llama.expert_count': { uint32: 8 } } }],
    [/longrope/, { metadata: { 'llama.rope.scaling.type': 'longrope' } }],
    [/partly rotated/, { metadata: { 'llama.rope.dimension_count': { uint32: 8 } } }],
    [/soft-capped/, { metadata: { 'llama.final_logit_softcapping': { float32: 30 } } }],
    [
      /ffn_gate.weight of 64 by 128, not 64 by 96/,
      { metadata: { 'llama.feed_forward_length': { uint32: 96 } } },
    ],
    [/output\.bias/, { extraTensors: [{ name: 'output.bias', shape: [259], data: new Float32Array(259) }] }],
    [
      /IQ2_XXS/,
      { extraTensors: [{ name: 'blk.0.attn_q.bias', shape: [256], type: 16, data: new Uint8Array(66) }] },
    ],
  ])('%s', async (message, options) => {
    await expect(loraRecipe.estimate(jobOn(await tinyBase(options), ANSWERS))).rejects.toThrow(message);
  });

  it('another architecture, or no base', async () => {
    const base = await tinyBase();
    expect(loraRecipe.refuse(base)).toBeUndefined();
    base.description.facts.architecture = 'mamba';
    expect(loraRecipe.refuse(base)).toMatch(/mamba.*llama, qwen2, qwen3, gemma3/);
    expect(loraRecipe.refuse(undefined)).toMatch(/GGUF language model/);
  });

  it('an adapter that changes more than the blocks', async () => {
    const adapterPath = join(temporaryFolder(), 'adapter.gguf');
    const tensor = { name: 'output.weight.lora_a', shape: [64, 2], data: new Float32Array(128) };
    await writeGguf(adapterPath, { 'general.architecture': 'llama' }, [tensor]);
    const base = { ...(await tinyBase()), variant: { id: 'foreign', adapterPath } };
    await expect(loraRecipe.estimate(jobOn(base, ANSWERS))).rejects.toThrow(/output\.weight\.lora_a/);
  });
});
