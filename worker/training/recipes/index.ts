import type { Recipe } from '../recipe.js';
import { loraRecipe } from './lora.js';

/** Where several recipes suit the same data and base, the first is proposed. */
export const RECIPES: Recipe[] = [loraRecipe];
