import type { Recipe } from '../recipe.js';
import { imageClassificationRecipe } from './image-classification.js';
import { textClassificationRecipe } from './text-classification.js';
import { textEmbeddingRecipe } from './text-embedding.js';
import { loraRecipe } from './lora.js';

/** Where several recipes suit the same data and base, the first is proposed. */
export const RECIPES: Recipe[] = [
  imageClassificationRecipe,
  textClassificationRecipe,
  textEmbeddingRecipe,
  loraRecipe,
];
