import type { WorkEvent } from '../../common/runs.js';
import { isRecord, type Schema } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';

export const REDACTED = '[secret]';

/** Each secret as it is, and as it looks inside JSON or a URL, longest first. */
export function spellingsOf(secrets: string[]): string[] {
  const spellings = secrets.flatMap((secret) => [
    secret,
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(Buffer.from(secret).toString()),
  ]);
  // Logs arrive line by line.
  const lines = secrets.flatMap((secret) => secret.split(/\r?\n/));
  return [...new Set([...spellings, ...lines])]
    .filter((text) => text.trim())
    .sort((a, b) => b.length - a.length);
}

export function redactText(text: string, spellings: string[]): string {
  return spellings.reduce((safe, spelling) => safe.replaceAll(spelling, REDACTED), text);
}

/** Takes a run's secrets out of all that is kept or shown of it. */
export class Secrets {
  readonly spellings: string[];
  readonly visibleInput: Record<string, unknown>;
  private held = '';

  constructor(schema: Schema, input: Record<string, unknown>) {
    const found: string[] = [];
    const hide = (secret: string): string => {
      found.push(secret);
      return REDACTED;
    };
    const hidden = mapStrings(schema, input, (field) => field['x-meaning'] === 'secret', hide);
    this.spellings = spellingsOf(found);
    this.visibleInput = hidden as Record<string, unknown>;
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
