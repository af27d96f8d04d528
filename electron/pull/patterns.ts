import { invalidField } from '../../common/errors.js';

const PIECE = /\*+|\[!?[^\]]+\]|[^]/g;

function translate(piece: string): string {
  if (piece.startsWith('*')) return '.*';
  if (piece === '?') return '.';
  if (piece.length === 1) return piece.replace(/[^\w/]/, '\\$&');
  return piece.replace(/^\[\^/, '[\\^').replace(/^\[!/, '[^');
}

/** Shell patterns as Hugging Face's tools read them, but blind to case: `*` crosses folders, and `folder/` is all in it. */
export function matcher(field: string, patterns: string[]): (path: string) => boolean {
  const expressions = patterns.map((pattern) => {
    const whole = pattern.replaceAll('\\', '/').replace(/\/$/, '/*');
    try {
      return new RegExp(`^${whole.replace(PIECE, translate)}$`, 'i');
    } catch {
      throw invalidField(field, `${JSON.stringify(pattern)} is not a pattern such as "*Q4_K_M*"`);
    }
  });
  return (path) => expressions.some((expression) => expression.test(path));
}
