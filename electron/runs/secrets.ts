import { REDACTED, redactText, spellingsOf } from '../../common/redact.js';
import type { WorkEvent } from '../../common/runs.js';
import { isRecord, type Schema } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';

/** Takes a run's secrets out of all that is kept or shown of it. */
export class Secrets {
  readonly spellings: string[];
  readonly visibleInput: Record<string, unknown>;
  private held = '';

  /** `inherited` are the secrets of a run that made this one, which may be anywhere in its input. */
  constructor(schema: Schema, input: Record<string, unknown>, inherited: string[] = []) {
    const found: string[] = [];
    const hide = (secret: string): string => {
      found.push(secret);
      return REDACTED;
    };
    const hidden = mapStrings(schema, input, (field) => field['x-meaning'] === 'secret', hide);
    const secrets = found.concat(inherited);
    this.spellings = secrets.length > 0 ? spellingsOf(secrets) : secrets;
    this.visibleInput = (inherited.length > 0 ? this.redact(hidden) : hidden) as Record<string, unknown>;
  }

  redact<Value>(value: Value): Value {
    if (this.spellings.length === 0 || ArrayBuffer.isView(value)) return value;
    if (typeof value === 'string') return redactText(value, this.spellings) as Value;
    if (Array.isArray(value)) return value.map((item: unknown) => this.redact(item)) as Value;
    if (!isRecord(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.redact(item)])) as Value;
  }

  redactEvent(event: WorkEvent): WorkEvent {
    return this.spellings.length === 0 ? event : ({ ...this.redact(event), type: event.type } as WorkEvent);
  }

  /** For text that streams in pieces: holds back an end that may be the start of a secret. */
  redactPiece(piece: string): string {
    if (this.spellings.length === 0) return piece;
    const text = this.redact(this.held + piece);
    let safe = Math.max(0, text.length - (this.spellings[0]?.length ?? 0));
    while (safe < text.length && !this.spellings.some((spelling) => spelling.startsWith(text.slice(safe))))
      safe++;
    this.held = text.slice(safe);
    return text.slice(0, safe);
  }

  /** What was held back, once the stream has ended. */
  lastPiece(): string {
    return this.held;
  }
}
