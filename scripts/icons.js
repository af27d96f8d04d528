// Draws resources/icons: the app's icon, and the tray's.
import { fileURLToPath } from 'node:url';
import sharp from 'sharp';

/** Two faders on a grid of 24, as in the window's logo. The hollow knob is a gap in its line, so that it is clear. */
function faders(color, width) {
  return `<g stroke="${color}" stroke-width="${width}" stroke-linecap="round" fill="none">
    <path d="M5.5 8.5h6.9M16.6 8.5h1.9M5.5 15.5h13"/>
    <circle cx="14.5" cy="8.5" r="2.1"/><circle cx="9.5" cy="15.5" r="2.1" fill="${color}"/>
  </g>`;
}

const TILE = `<linearGradient id="fill" x2="0" y2="1">
    <stop stop-color="#6672f0"/><stop offset="1" stop-color="#3f49c2"/>
  </linearGradient>
  <rect width="24" height="24" rx="5.4" fill="url(#fill)"/>${faders('#fff', 1.5)}`;

/** `margin` is in units of the grid. macOS sets its icons at 824 pixels in 1024. */
const ICONS = [
  { name: 'icon', size: 512, margin: 0.8, shapes: TILE },
  { name: 'icon-mac', size: 1024, margin: 2.91, shapes: TILE },
  { name: 'tray', size: 16, margin: 0, shapes: TILE },
  { name: 'tray@2x', size: 32, margin: 0, shapes: TILE },
  { name: 'trayTemplate', size: 16, margin: -4, shapes: faders('#000', 1.4) },
  { name: 'trayTemplate@2x', size: 32, margin: -4, shapes: faders('#000', 1.4) },
];

for (const { name, size, margin, shapes } of ICONS) {
  const box = [-margin, -margin, 24 + 2 * margin, 24 + 2 * margin].join(' ');
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${size}" height="${size}" viewBox="${box}">${shapes}</svg>`;
  await sharp(Buffer.from(svg))
    .png({ compressionLevel: 9 })
    .toFile(fileURLToPath(new URL(`../resources/icons/${name}.png`, import.meta.url)));
}
