import type { WatchedFolder } from '../../common/storage.js';
import type { Config } from '../config.js';
import { parseNewName } from '../store/names.js';
import { type FolderChoice, FolderScan, type ScanResult } from './folder-scan.js';
import { FolderWatch } from './folder-watch.js';
import { type Services, WatchedModels } from './watched-models.js';

/** The folders whose models are linked as they appear: the setting `watchedFolders`, and `modelsFolder`. */
export class WatchedFolders {
  /** After `start`, it settles once the models folder's models are in the library. It never rejects. */
  scanned: Promise<void> = Promise.resolve();
  private readonly watches = new Map<string, FolderWatch>();
  private readonly closings = new Set<Promise<void>>();
  private readonly models: WatchedModels;
  private state: 'idle' | 'watching' | 'closed' = 'idle';

  constructor(
    private readonly services: Services,
    private readonly config: Config,
  ) {
    this.models = new WatchedModels(services);
  }

  /** Apart from the constructor, since the brief server of a command watches nothing. */
  start(): void {
    if (this.state !== 'idle') return;
    const { modelsFolder, modelName } = this.config;
    if (modelName !== undefined) parseNewName(modelName);
    this.state = 'watching';
    this.followSettings();
    const fixed = modelsFolder === undefined ? undefined : this.watches.get(modelsFolder);
    if (fixed) this.scanned = fixed.scanned.then(() => warnOf(modelsFolder!, fixed.result));
  }

  /** The models of a folder that is no longer watched stay, linked. */
  followSettings(): void {
    if (this.state === 'idle') return;
    const wanted = this.state === 'closed' ? [] : this.choices();
    for (const [path, watch] of this.watches) {
      if (wanted.some((choice) => choice.path === path)) continue;
      this.watches.delete(path);
      const closing = watch.close().finally(() => this.closings.delete(closing));
      this.closings.add(closing);
    }
    for (const choice of wanted) if (!this.watches.has(choice.path)) this.watch(choice);
  }

  list(): WatchedFolder[] {
    return this.choices().map(({ path, fixed }) => {
      const { state = 'scanning', skipped = [] } = this.watches.get(path)?.result ?? {};
      const paths = [...this.models.records.under(path).keys()];
      const names = paths.flatMap((each) => this.models.versionsOf(each).map(({ name }) => name));
      return { path, state, fixed, models: [...new Set(names)].sort(), skipped };
    });
  }

  async close(): Promise<void> {
    this.state = 'closed';
    this.followSettings();
    await Promise.all(this.closings);
  }

  private choices(): FolderChoice[] {
    const { watchedFolders, modelsFolder, modelName } = this.config;
    const watched = [...new Set(watchedFolders)].filter((path) => path !== modelsFolder);
    return [
      ...watched.map((path) => ({ path, fixed: false })),
      ...(modelsFolder === undefined ? [] : [{ path: modelsFolder, fixed: true, modelName }]),
    ];
  }

  private watch(choice: FolderChoice): void {
    const { home, changes } = this.services;
    const scan = new FolderScan(choice, this.models, home.folder);
    const announce = (): void => changes.announce('models');
    this.watches.set(
      choice.path,
      new FolderWatch(choice.path, home.folder, (signal) => scan.run(signal), announce),
    );
  }
}

/** A container has no window to show these in. */
function warnOf(folder: string, { state, skipped }: ScanResult): void {
  if (state === 'unavailable') console.error(`The models folder ${folder} is not there.`);
  for (const { path, reason } of skipped) console.error(`${path} was not added. ${reason}`);
}
