import type { Recipe } from '../recipe.js';

/** Where several recipes suit the same data and base, the first is proposed. */
export const RECIPES: Recipe[] = [];
