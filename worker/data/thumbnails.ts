import type { Thumbnail } from '../../common/datasets.js';
import { thumbnailOf } from '../images/decode.js';
import type { Dataset } from './dataset.js';

const MAX_THUMBNAILS = 60;
const MAX_FOR_A_LABEL = 10;

/** The first few pictures of each label. One that cannot be decoded is listed without its picture. */
export async function thumbnailsOf(data: Dataset): Promise<Thumbnail[] | undefined> {
  if (data.kind !== 'labelled-images') return undefined;
  const labels = data.report.labels?.length ?? 1;
  const share = Math.max(1, Math.min(MAX_FOR_A_LABEL, Math.floor(MAX_THUMBNAILS / labels)));
  const counts = new Map<string, number>();
  const thumbnails: Thumbnail[] = [];
  for (let index = 0; index < data.length && thumbnails.length < MAX_THUMBNAILS; index++) {
    const { image, label } = (data as Dataset<'labelled-images'>).row(index);
    const count = counts.get(label) ?? 0;
    if (count === share) continue;
    counts.set(label, count + 1);
    const url = await thumbnailOf(image).catch(() => undefined);
    thumbnails.push({ label, row: data.rowNumber(index), url });
  }
  return thumbnails;
}
