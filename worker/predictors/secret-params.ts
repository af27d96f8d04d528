// The main process hides the secrets of a run's input, but never sees a predictor's parameters.
import { redactText, spellingsOf } from '../../common/redact.js';

let spellings: string[] = [];

export function addSecretParam(secret: string): void {
  spellings = spellingsOf([...spellings, secret]);
}

export function hideSecretParams(text: string): string {
  return redactText(text, spellings);
}
