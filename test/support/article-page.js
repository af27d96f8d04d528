// A generated page of an article, for the page layout model, with the place of each part known.
import sharp from 'sharp';

/** Left, top, right and bottom, on a page of 900 by 1200. */
export const ARTICLE = {
  text: [90, 110, 810, 380],
  figure: [200, 430, 700, 720],
  table: [90, 850, 810, 1090],
};

const SENTENCE =
  'the measured values of each group are printed in the table and drawn as bars in the figure'.split(' ');

function paragraph([left, top, right, bottom], random) {
  const lines = [];
  for (let y = top + 12; y <= bottom; y += 23) {
    const words = Array.from({ length: 30 }, () => SENTENCE[random.below(SENTENCE.length)]);
    lines.push(`<text x="${left}" y="${y}">${words.join(' ')}</text>`);
  }
  return `${lines.join('')}<rect x="${right}" width="${left}" height="${bottom + 10}" fill="white"/>`;
}

function chart([left, top, right, bottom], random) {
  const bars = Array.from({ length: 8 }, (_, bar) => {
    const height = (0.3 + 0.65 * random.uniform()) * (bottom - top);
    return `<rect x="${left + 20 + bar * 60}" y="${bottom - height}" width="40" height="${height}"
      fill="${bar % 2 ? 'steelblue' : 'darkorange'}"/>`;
  });
  return `<path d="M${left} ${top}V${bottom}H${right}V${top}Z" fill="none" stroke="black"/>${bars.join('')}
    <text x="330" y="${bottom + 30}">Fig. 1 Values of each group</text>`;
}

function table([left, top, right, bottom], random) {
  const [width, height] = [(right - left) / 6, (bottom - top) / 8];
  const cells = Array.from({ length: 48 }, (_, cell) => {
    const text = cell < 6 ? `Group ${cell + 1}` : (100 * random.uniform()).toFixed(2);
    return `<text x="${left + (cell % 6) * width + 30}" y="${top + Math.floor(cell / 6) * height + 20}">${text}</text>`;
  });
  const rules = [top, top + height, bottom].map((y) => `<path d="M${left} ${y}H${right}" stroke="black"/>`);
  return `<text x="330" y="${top - 14}">Table 1 Values of each group</text>${cells.join('')}${rules.join('')}`;
}

/** A PNG. `random` is a `Random` of common/random.ts. It needs a system font. */
export function renderArticle(random) {
  const parts = [
    paragraph(ARTICLE.text, random),
    chart(ARTICLE.figure, random),
    table(ARTICLE.table, random),
  ];
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="900" height="1200" font-family="serif" font-size="14">
    <rect width="900" height="1200" fill="white"/>${parts.join('')}</svg>`;
  return sharp(Buffer.from(svg)).png({ compressionLevel: 1 }).toBuffer();
}
