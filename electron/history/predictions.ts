import { setImmediate } from 'node:timers/promises';
import type { RunSummary } from '../../common/api.js';
import type { HistoryEntry, HistoryFilters } from '../../common/history.js';
import { isRecord } from '../../common/schema.js';
import { startOf } from '../../common/text.js';
import type { Database } from '../store/sqlite.js';

/** The table has no index to slow its writes, so a filter scans it, in slices that let other requests in. */
const SLICE_ROWS = 1000;
const PREVIEW_LENGTH = 160;

const SELECT = `
  SELECT position, summary, content -> 'input' AS input FROM runs
  WHERE position < @below AND position >= @from
    AND (@model ISNULL OR summary ->> 'model' = @model)
    AND (@state ISNULL OR summary ->> 'status' = @state)
    AND (@source ISNULL OR summary ->> 'source' = @source)
    AND (@text ISNULL OR id LIKE @text || '%' ESCAPE '\\'
      OR (content LIKE '%' || @json || '%' ESCAPE '\\' AND EXISTS (
        SELECT 1 FROM json_tree(content) WHERE type = 'text' AND atom LIKE '%' || @text || '%' ESCAPE '\\'))
      OR summary ->> '$.error.message' LIKE '%' || @text || '%' ESCAPE '\\')
  ORDER BY position DESC LIMIT @limit`;

export interface Found {
  position: number;
  entry: HistoryEntry;
}

/** The last message or the first text of an input. A file goes by its name. */
export function previewOf(input: unknown): string | undefined {
  if (!isRecord(input)) return undefined;
  const last: unknown = Array.isArray(input.messages) && input.messages.at(-1);
  const text = [
    input.prompt,
    isRecord(last) && last.content,
    input.text,
    ...Object.values(input).flat(),
  ].find((value): value is string => typeof value === 'string' && value !== '');
  if (text === undefined || /^(data:|\(not recorded)/.test(text)) return undefined;
  return startOf(text.replace(/^\/api\/files\/\w+\//, ''), PREVIEW_LENGTH);
}

const forLike = (text: string): string => text.replace(/[\\%_]/g, '\\$&');

/** The finished predictions that are stored. */
export class StoredPredictions {
  constructor(private readonly database: Database) {}

  /** The first and last position; 0 when there is none. */
  extent(): { first: number; last: number } {
    const end = (which: string): number =>
      this.database.prepare<[], number | null>(`SELECT ${which}(position) FROM runs`).pluck().get() ?? 0;
    return { first: end('min'), last: end('max') };
  }

  /** Newest first, between two positions that are both left out. */
  async find(
    { model, state, source, search }: HistoryFilters,
    range: { above: number; below: number },
    limit: number,
    signal: AbortSignal,
  ): Promise<Found[]> {
    const select = this.database.prepare<
      [object],
      { position: number; summary: string; input: string | null }
    >(SELECT);
    const [text, json] = search ? [search, JSON.stringify(search).slice(1, -1)].map(forLike) : [];
    const lowest = Math.max(range.above + 1, this.extent().first);
    const found: Found[] = [];
    for (let { below } = range; below > lowest && found.length < limit; below -= SLICE_ROWS) {
      if (below < range.below) await setImmediate(undefined, { signal });
      const slice = { below, from: Math.max(lowest, below - SLICE_ROWS), limit: limit - found.length };
      for (const { position, summary, input } of select.all({ model, state, source, text, json, ...slice })) {
        const preview = previewOf(JSON.parse(input ?? 'null'));
        found.push({ position, entry: { ...(JSON.parse(summary) as RunSummary), preview } });
      }
    }
    return found;
  }
}
