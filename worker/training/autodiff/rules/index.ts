import type { Rules } from '../rule.js';
import { activationRules } from './activations.js';
import { arithmeticRules } from './arithmetic.js';
import { convolutionRules } from './convolution.js';
import { decoderRules } from './decoder.js';
import { discreteRules } from './discrete.js';
import { hardActivationRules } from './hard-activations.js';
import { indexingRules } from './indexing.js';
import { layoutRules } from './layout.js';
import { matrixRules } from './matrix.js';
import { normalizationRules } from './normalization.js';
import { poolingRules } from './pooling.js';
import { reductionRules } from './reductions.js';

/** Every gradient rule. A family of operators is one file and one row. */
export const RULES: Rules = {
  ...activationRules,
  ...arithmeticRules,
  ...convolutionRules,
  ...decoderRules,
  ...discreteRules,
  ...hardActivationRules,
  ...indexingRules,
  ...layoutRules,
  ...matrixRules,
  ...normalizationRules,
  ...poolingRules,
  ...reductionRules,
};
