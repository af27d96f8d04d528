// Generated pages of text, for the page orientation model. They need a system font.
import sharp from 'sharp';

const WORDS = `the a of and to in model table report figure value method result page section between under
  each first later number small large shows gives takes measured printed following paragraph quickly`.split(
  /\s+/,
);

/** A PNG of seeded words, turned clockwise by `degrees`. `random` is a `Random` of common/random.ts. */
export async function renderPage(random, { degrees = 0, align = 'left', size = 16 } = {}) {
  const [x, anchor] = { left: [60, 'start'], centre: [240, 'middle'], right: [420, 'end'] }[align];
  const lines = [];
  for (let y = 40 + random.below(20); y < 450; y += size * 1.5) {
    const length = ((0.5 + 0.5 * random.uniform()) * 640) / size;
    let line = '';
    while (line.length < length - 6) line += `${WORDS[random.below(WORDS.length)]} `;
    lines.push(`<text x="${x}" y="${y}">${line}</text>`);
  }
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="480" height="480" font-family="serif"
    font-size="${size}" text-anchor="${anchor}"><rect width="480" height="480" fill="white"/>${lines.join('')}</svg>`;
  return sharp(Buffer.from(svg)).rotate(degrees).png({ compressionLevel: 1 }).toBuffer();
}
