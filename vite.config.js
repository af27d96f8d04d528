import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

const OLD_ASSETS_KEPT_MS = 5 * 60_000;

/** A running server never serves half a build: assets arrive whole, then the page that names them. */
function swapIn() {
  return {
    name: 'swap-in',
    generateBundle: {
      order: 'post',
      handler({ dir }, bundle) {
        const assets = join(dir, 'assets');
        mkdirSync(assets, { recursive: true });
        const isPage = (name) => Number(name.endsWith('.html'));
        for (const name of Object.keys(bundle).sort((a, b) => isPage(a) - isPage(b))) {
          const temporary = join(dir, `${name}.${process.pid}`);
          writeFileSync(temporary, bundle[name].code ?? bundle[name].source);
          renameSync(temporary, join(dir, name));
          delete bundle[name];
        }
        for (const path of readdirSync(assets).map((name) => join(assets, name))) {
          const age = Date.now() - statSync(path, { throwIfNoEntry: false })?.mtimeMs;
          if (age > OLD_ASSETS_KEPT_MS) rmSync(path, { force: true });
        }
      },
    },
  };
}

export default defineConfig({
  root: fileURLToPath(new URL('renderer', import.meta.url)),
  plugins: [react(), swapIn()],
  // Its build for browsers decodes entities through innerHTML, which the page's policy forbids.
  resolve: {
    alias: {
      'decode-named-character-reference': fileURLToPath(
        import.meta.resolve('decode-named-character-reference'),
      ),
    },
  },
  build: { outDir: '../dist/renderer', emptyOutDir: false, chunkSizeWarningLimit: 1000 },
});
