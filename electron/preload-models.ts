import { messageOf, toErrorInfo, TuneportError } from '../common/errors.js';
import type { App } from './app.js';

/** Loads the models of `--preload` in turn, and throws unless all of them end up loaded together. */
export async function preloadModels({ config, library, supervisor }: App): Promise<void> {
  const names = config.preload.includes('*') ? library.list().map(({ name }) => name) : config.preload;
  if (config.preload.length > 0 && names.length === 0)
    throw new TuneportError('not_found', 'There is no model to preload.');
  for (const name of names) {
    try {
      await library.pendingWork(name);
      await supervisor.load(library.resolve(name), { stay: true });
    } catch (error) {
      throw new TuneportError(toErrorInfo(error).code, `${name} cannot be preloaded. ${messageOf(error)}`);
    }
  }
  const evicted = names.find((name) => supervisor.statusOf(library.resolve(name).spec).state !== 'loaded');
  if (evicted) {
    const remedy = 'Preload fewer, or raise --memory-budget.';
    throw new TuneportError(
      'insufficient_memory',
      `${evicted} does not fit beside the other preloads. ${remedy}`,
    );
  }
}

/** Gives the first preload a head start, if it is in the store and ready. `preloadModels` reports any failure. */
export function beginPreloading({ config, library, supervisor }: App): void {
  const name = config.preload.includes('*') ? library.catalog.list()[0]?.name : config.preload[0];
  if (name && library.has(name) && !library.pendingWork(name))
    supervisor.load(library.resolve(name)).catch(() => undefined);
}
