// Makes resources/starters/fashion-mnist/ with `tuneport train scratch` and its default settings.
// It needs `npm run build` and Debian's dataset-fashion-mnist.
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runCase } from '../../test/bench/images.js';
import { temporaryFolder } from '../../test/support/server.js';

const STARTER = fileURLToPath(new URL('../../resources/starters/fashion-mnist', import.meta.url));
const count = (number) => number.toLocaleString('en');

const modelCard = ({ accuracy, rows, trained }) => `---
license: mit
description: A demo classifier for ten kinds of clothing, pictured light on black.
---

# Fashion-MNIST starter

A small convolutional net that sorts a picture into ankle boot, bag, coat, dress, pullover, sandal, shirt, sneaker,
t-shirt or trouser. It is a demo: it sees 28 by 28 grey pixels, and knows only single items, light on black and filling
the frame. Fine-tune it for any other kind of picture.

Tuneport trained it from scratch on ${count(trained)} training pictures of Fashion-MNIST, with the default settings, by
\`scripts/starters/fashion-mnist.js\`. It labels ${(100 * accuracy).toFixed(2)}% of the ${count(rows)} test pictures correctly.

[Fashion-MNIST](https://github.com/zalandoresearch/fashion-mnist) was collected and labelled by Zalando Research (Han
Xiao, Kashif Rasul and Roland Vollgraf, 2017). Copyright © 2017 Zalando SE, MIT licence.
`;

const work = temporaryFolder();
const model = join(work, 'model');
const figures = await runCase('scratch', { exportTo: model });
writeFileSync(join(model, 'README.md'), modelCard(figures));
rmSync(STARTER, { recursive: true, force: true });
cpSync(model, STARTER, { recursive: true });
rmSync(work, { recursive: true });
