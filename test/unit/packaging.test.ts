import { existsSync, readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { APP_ID, installedWindow, LINUX_WINDOW_EXECUTABLE } from '../../electron/installation.js';
import { MODEL_EXTENSIONS } from '../../electron/shell/arguments.js';
import { isNeeded, shippedPackages } from '../../scripts/package/dependencies.js';

const read = (path: string) => readFileSync(path, 'utf8');
const config = parse(read('electron-builder.yml'));
const { packages } = JSON.parse(read('package-lock.json'));

test('electron-builder’s own schema accepts the configuration', () => {
  const ajv = new Ajv({
    strict: false,
    validateSchema: false,
    validateFormats: false,
    code: { optimize: false },
  });
  const validate = ajv.compile(JSON.parse(read('node_modules/app-builder-lib/scheme.json')));
  expect(validate(config) ? [] : validate.errors).toEqual([]);
  expect(validate({ ...config, nsis: { oneClik: false } })).toBe(false);
});

test('the configuration names files that exist, and agrees with the code', () => {
  const paths = read('electron-builder.yml').match(/(?<=[ /])(scripts|resources|dist)\/\S+/g);
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
  expect([config.mac, config.win, config.linux].flatMap(({ target }) => target)).toEqual([
    'dmg',
    'nsis',
    'AppImage',
    'deb',
  ]);
  expect([config.appId, config.extraMetadata.desktopName]).toEqual([APP_ID, `${APP_ID}.desktop`]);
  expect(config.fileAssociations.map(({ ext }) => ext)).toEqual(MODEL_EXTENSIONS);
  expect(read(config.deb.appArmorProfile)).toContain(`/${LINUX_WINDOW_EXECUTABLE}"`);
  expect(installedWindow('/T.app/Contents/Resources/tuneport', 'darwin')).toBe(
    `/T.app/Contents/MacOS/${config.productName}`,
  );
  expect(installedWindow('/T/resources/tuneport', 'win32')).toBe(`/T/${config.productName}.exe`);
});

test.each([
  ['darwin', 'arm64', false, ['mac-arm64-metal']],
  ['win32', 'x64', false, ['win-x64', 'win-x64-vulkan']],
  ['linux', 'arm64', false, ['linux-arm64']],
  ['linux', 'x64', true, ['linux-x64', 'linux-x64-cuda', 'linux-x64-cuda-ext', 'linux-x64-vulkan']],
])('%s-%s gets only its own native libraries', (platform, arch, cuda, llamas) => {
  const target = { platform, arch, cuda };
  const names = shippedPackages(packages, target).map((path) => path.replace('node_modules/', ''));
  const under = (scope: string) =>
    names.flatMap((name) => (name.startsWith(scope) ? name.slice(scope.length) : []));
  expect(under('@node-llama-cpp/')).toEqual(llamas);
  expect(under('@esbuild/')).toEqual([`${platform}-${arch}`]);
  expect(under('@img/sharp-')).toContain(`${platform}-${arch}`);
  expect(names.filter((name) => /musl|^(electron|vite|typescript|better-sqlite3)$/.test(name))).toEqual([]);

  const targets = ['darwin/arm64', 'linux/arm64', 'linux/x64', 'win32/arm64', 'win32/x64'];
  const kept = (pathOf) => targets.filter((each) => isNeeded(pathOf(each), target));
  expect(kept((each) => `onnxruntime-node/bin/napi-v6/${each}/binding.node`)).toEqual([
    `${platform}/${arch}`,
  ]);
  expect(kept((each) => `better-sqlite3-napi/prebuilds/${each.replace('/', '-')}.node`)).toEqual([
    `${platform}/${arch}`,
  ]);
});
