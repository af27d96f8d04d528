// Small jobs that are paused and resumed. released-checkpoints/ has what version 0.1.0 wrote when each was paused at
// `PAUSE_STEP`, and, as JSON, the input that it stored and the losses with which it went on.
import { join } from 'node:path';
import { train } from '../../worker/training/loop.js';
import type { Recipe, RecipeContext } from '../../worker/training/recipe.js';
import { loraRecipe } from '../../worker/training/recipes/lora.js';
import { textClassificationRecipe } from '../../worker/training/recipes/text-classification.js';
import { temporaryFolder } from './server.js';
import { contextOf, specOf } from './text-training.js';
import { writeTinyGguf } from './tiny-gguf.js';
import { writeTinyEncoder } from './tiny-onnx.js';

export const PAUSE_STEP = 6;

const WORDS = ['apple', 'pear', 'plum', 'fig', 'lime', 'melon', 'grape', 'peach'];
const SETTINGS = { max_steps: 12, batch_size: 4, learning_rate: 0.005 };

export interface ResumableJob {
  recipe: Recipe;
  context: RecipeContext;
}

export const RESUMABLE_JOBS: Record<string, () => Promise<ResumableJob>> = {
  lora: async () => {
    const [path] = await writeTinyGguf(join(temporaryFolder(), 'tiny.gguf'), { quantization: 'Q4_0' });
    const training = WORDS.map((word) => ({
      messages: [
        { role: 'user' as const, content: word },
        { role: 'assistant' as const, content: word.toUpperCase() },
      ],
    }));
    const job = { base: await specOf(path), training, validation: [], scratch: temporaryFolder() };
    return {
      recipe: loraRecipe,
      context: contextOf(loraRecipe, { ...job, input: { ...SETTINGS, rank: 1 } }),
    };
  },
  'text-classification': async () => {
    const base = await specOf(await writeTinyEncoder(temporaryFolder()));
    const training = WORDS.map((text, index) => ({ text, label: String(index % 3) }));
    const job = { base, training, validation: [], input: SETTINGS, scratch: temporaryFolder() };
    return { recipe: textClassificationRecipe, context: contextOf(textClassificationRecipe, job) };
  },
};

/** Trains with a new learner from the last of `checkpoints`, to the end or until it is paused. */
export async function trainOn({ recipe, context }: ResumableJob, checkpoints: string, pauseStep?: number) {
  const learner = await recipe.prepare(context);
  const pause = new AbortController();
  const losses: number[] = [];
  const emit: RecipeContext['emit'] = (event) => {
    if (event.type !== 'metric') return;
    losses.push(Number(event.values.loss));
    if (event.step === pauseStep) pause.abort();
  };
  const options = { settings: context.input, rows: context.training.length, checkpoints };
  try {
    await train(learner, { ...options, context: { signal: pause.signal, emit } });
  } catch (error) {
    if (error !== pause.signal.reason) throw error;
  } finally {
    await learner.dispose();
  }
  return { losses, weights: learner.parameters.map(({ data }) => data) };
}
