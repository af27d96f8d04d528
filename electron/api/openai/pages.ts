import { z } from 'zod';
import { invalidField } from '../../../common/errors.js';

export interface PageQuery {
  after?: string;
  limit: number;
}

export function pageFields(defaultLimit: number): {
  after: z.ZodOptional<z.ZodString>;
  limit: z.ZodType<number>;
} {
  return {
    after: z.string().optional(),
    limit: z.coerce.number().int().min(1).max(10_000).default(defaultLimit),
  };
}

/** One page of a list, as OpenAI's cursors cut it. */
export function pageOf(items: { id: string }[], { after, limit }: PageQuery): object {
  const start = after === undefined ? 0 : items.findIndex(({ id }) => id === after) + 1;
  if (after !== undefined && start === 0) throw invalidField('after', 'is not an id in this list');
  const data = items.slice(start, start + limit);
  const [first_id, last_id] = [data[0]?.id ?? '', data.at(-1)?.id ?? ''];
  return { object: 'list', data, first_id, last_id, has_more: start + limit < items.length };
}
