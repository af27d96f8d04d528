import { invalidField, TuneportError } from '../../common/errors.js';
import type { PullChoice } from '../../common/pulls.js';
import { estimateFit } from './fit.js';
import { someOf } from './narrow.js';
import type { Offer, Offers } from './offers.js';
import { bestOf } from './quantizations.js';
import { totalSize } from './remote-file.js';

export type SizedOffer = Offer & Pick<PullChoice, 'bytes' | 'memoryBytes' | 'fit'>;

const USUAL_GRAPH = /^(onnx\/)?(encoder_)?model$/;

/** Smallest first. */
export function withSizes(offers: Offer[], budgetBytes: number): SizedOffer[] {
  return offers
    .map((offer): SizedOffer => {
      const bytes = totalSize(offer.files);
      return { ...offer, bytes, ...(bytes !== undefined && estimateFit({ ...offer, bytes }, budgetBytes)) };
    })
    .sort((a, b) => (a.bytes ?? 0) - (b.bytes ?? 0));
}

/** Undefined when they are different models, which only the user can choose between. */
export function recommend(offers: SizedOffer[], { task }: Pick<Offers, 'task'>): SizedOffer | undefined {
  const prefer = (among: SizedOffer[], test: (offer: SizedOffer) => boolean): SizedOffer[] =>
    among.some(test) ? among.filter(test) : among;
  // Language models run from GGUF, and everything else from ONNX.
  const format = task === undefined || /^(text-generation|image-text-to-text)$/.test(task) ? 'gguf' : 'onnx';
  const whole = prefer(offers, ({ missing }) => missing.length === 0);
  const runnable = prefer(whole, (offer) => offer.format === format);
  const usual = prefer(runnable, (offer) => offer.format === 'onnx' && USUAL_GRAPH.test(offer.family));
  const models = new Set(usual.map(({ family }) => family.replace(/^onnx\//, '')));
  return models.size === 1 ? bestOf(usual) : undefined;
}

export function choose(found: Offers, budgetBytes: number): Offer {
  const offer = recommend(withSizes(found.offers, budgetBytes), found);
  if (!offer) {
    const names = someOf(found.offers.map(({ file }) => file));
    throw invalidField(
      'reference',
      `${found.repository} holds several models (${names}). Add the file's name, or use --include.`,
    );
  }
  if (offer.missing.length > 0) {
    const problem = `${someOf(offer.missing)} is missing from ${found.repository}, or excluded`;
    throw new TuneportError('not_found', `A split model needs all its parts, and ${problem}.`);
  }
  return offer;
}
