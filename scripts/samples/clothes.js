// Outlines of clothes in a 100 by 100 square, and two ways to paint them. Everything follows from the seed.
import sharp from 'sharp';

/** Completes the left half of an outline with its mirror image. */
const symmetric = (half) => [...half, ...half.map(([x, y]) => [100 - x, y]).reverse()];

/** Each outline is `x,y` points. A second outline is a hole. */
const OUTLINES = {
  't-shirt': { mirrored: true, paths: ['50,11 44,9 40,3 22,10 10,35 23,41 27,33 26,97'] },
  trouser: { mirrored: true, paths: ['50,1 34,1 31,24 33,99 45,99 47,55 50,30'] },
  dress: { mirrored: true, paths: ['50,9 44,1 37,3 36,20 39,38 31,62 25,97 50,99'] },
  bag: { mirrored: true, paths: ['50,10 38,13 31,24 29,38 6,38 2,90', '50,15 41,17 36,26 34,38'] },
  sneaker: { paths: ['1,60 14,53 36,46 57,33 65,42 80,43 93,35 98,52 99,68 40,70 6,68'] },
  'ankle boot': {
    paths: ['1,72 14,62 36,52 50,34 54,16 92,18 93,42 99,60 97,84 76,84 74,74 48,84 6,83'],
  },
};

export const CLOTHES = Object.keys(OUTLINES);

const between = (random, low, high) => low + (high - low) * random.uniform();

function outline(label, random, wobble) {
  const { mirrored, paths } = OUTLINES[label];
  const nudge = (value) => (value + wobble * random.normal()).toFixed(1);
  return paths
    .map((path) => path.split(' ').map((point) => point.split(',').map(Number)))
    .map((points) => (mirrored ? symmetric(points) : points))
    .map((points) => `M${points.map((point) => point.map(nudge).join(',')).join(' ')}Z`)
    .join('');
}

function render(side, body) {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${side}" height="${side}" viewBox="0 0 100 100">`;
  return sharp(Buffer.from(`${svg}${body}</svg>`))
    .removeAlpha()
    .png({ palette: true, colours: 16, dither: 0, effort: 1 })
    .toBuffer();
}

/** Light on black and filling the frame, as the pictures of Fashion-MNIST are. */
export function productShot(label, random) {
  return render(
    112,
    `<linearGradient id="light"><stop stop-color="#999"/><stop offset=".5" stop-color="#ddd"/>
       <stop offset="1" stop-color="#aaa"/></linearGradient>
     <rect width="100" height="100"/>
     <path d="${outline(label, random, 0.4)}" fill="url(#light)" fill-rule="evenodd"/>`,
  );
}

/** Wobbly ink on paper, which is nothing like Fashion-MNIST. */
export function sketch(label, random) {
  const grey = (low, high) => `hsl(40,15%,${between(random, low, high).toFixed()}%)`;
  const place = `translate(${between(random, 45, 55)} ${between(random, 45, 55)})
    rotate(${between(random, -12, 12)}) scale(${between(random, 0.7, 0.92)} ${between(random, 0.7, 0.92)})
    translate(-50 -50)`;
  return render(
    64,
    `<rect width="100" height="100" fill="${grey(88, 100)}"/>
     <path d="${outline(label, random, 2)}" transform="${place}" fill="${grey(65, 100)}" fill-rule="evenodd"
       stroke="${grey(5, 30)}" stroke-width="${between(random, 2.5, 5)}" stroke-linejoin="round"/>`,
  );
}
