// Writes the .d.ts files of package.json's `exports`, and of what they import, beside their code in dist/.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = fileURLToPath(new URL('..', import.meta.url));
const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entries = Object.values(exports).map((path) => join(root, path.replace(/^\.\/dist(.*)\.js$/, '$1.ts')));
const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);

const program = ts.createProgram(entries, {
  ...ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options,
  noEmit: false,
  declaration: true,
  emitDeclarationOnly: true,
  // `npm run typecheck` does that.
  noCheck: true,
  typeRoots: [join(root, 'node_modules', '@types')],
  rootDir: root,
  outDir: join(root, 'dist'),
});
const { diagnostics } = program.emit();
if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
