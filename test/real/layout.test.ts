import { join } from 'node:path';
import sharp from 'sharp';
import { expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import type { Detection } from '../../common/schema.js';
import { overlapOf } from '../../worker/vision/detection/boxes.js';
import { ARTICLE, renderArticle } from '../support/article-page.js';
import { realAsset } from '../support/real-assets.js';
import { folderWith, predict } from '../support/vision-models.js';

const page = await renderArticle(new Random(1));
const folder = folderWith({
  'upright.png': page,
  'turned.jpg': await sharp(page)
    .rotate(270)
    .withMetadata({ orientation: 6 })
    .jpeg({ quality: 95 })
    .toBuffer(),
});

it.each(['upright.png', 'turned.jpg'])(
  'the page layout model, as a lone file, finds the parts of %s',
  async (file) => {
    const found = await predict<Detection[]>(realAsset('layout'), { image: join(folder, file) });
    for (const [part, place] of Object.entries(ARTICLE)) {
      const boxes = found.filter(({ label }) => label === part);
      expect(boxes, part).toHaveLength(1);
      expect(overlapOf(boxes[0]!.box, place as Detection['box']), part).toBeGreaterThan(0.8);
    }
  },
);
