import { Changes } from './changes.js';
import type { Config } from './config.js';
import { Conversations } from './conversations.js';
import { Datasets } from './datasets/datasets.js';
import { FileStore } from './files/file-store.js';
import { Library } from './library.js';
import type { PortState } from './listening/state.js';
import { Throughput } from './monitoring/throughput.js';
import { Pulls } from './pull/pulls.js';
import { BackgroundRuns } from './runs/background.js';
import { History } from './runs/history.js';
import { modelCalls } from './runs/model-calls.js';
import { Retention } from './runs/retention.js';
import { Runs } from './runs/runs.js';
import { Keys } from './settings/keys.js';
import { Settings } from './settings/settings.js';
import { openDatabase } from './store/database.js';
import { tendReserve } from './store/disk-space.js';
import type { Home } from './store/home.js';
import type { Database } from './store/sqlite.js';
import { requireFreeSpace } from './store/stage-files.js';
import { Supervisor } from './supervisor/supervisor.js';
import { DataFiles } from './trainings/data-files.js';
import { Trainings } from './trainings/trainings.js';
import { WatchedFolders } from './watched/watched-folders.js';
import { Webhooks } from './webhooks/webhooks.js';

/** With less, SQLite fails with no more than "disk I/O error". */
const ROOM_TO_START_BYTES = 128 * 1024;

/** The services of the main process, which know nothing of HTTP. */
export interface App {
  home: Home;
  config: Config;
  database: Database;
  changes: Changes;
  settings: Settings;
  keys: Keys;
  port: PortState;
  throughput: Throughput;
  supervisor: Supervisor;
  library: Library;
  folders: WatchedFolders;
  pulls: Pulls;
  fileStore: FileStore;
  runs: Runs;
  background: BackgroundRuns;
  webhooks: Webhooks;
  trainings: Trainings;
  files: DataFiles;
  conversations: Conversations;
  datasets: Datasets;
  /** Aborted when shutdown begins, so that work which would outlast the drain can wind up. */
  stopping: AbortSignal;
  close(): Promise<void>;
}

/** The caller holds the home's lock. */
export function openApp(home: Home, config: Config, stopping: AbortSignal): App {
  tendReserve(home);
  requireFreeSpace(home.folder, ROOM_TO_START_BYTES);
  const database = openDatabase(home.path('tuneport.db'));
  home.emptyTemporaryFolders();
  const changes = new Changes();
  const settings = new Settings(config, database, changes);
  const supervisor: Supervisor = new Supervisor(
    config,
    () => changes.announce('models'),
    (...call) => modelCalls(library, runs, fileStore)(...call),
    home.temporaryRoot,
  );
  settings.onChange((changed) => supervisor.followSettings(changed));
  const library = new Library(home, database, supervisor, changes);
  const folders = new WatchedFolders({ home, database, library, supervisor, changes }, config);
  settings.onChange(() => folders.followSettings());
  const pulls = new Pulls({ home, database, library, supervisor, changes });
  const fileStore = new FileStore(home, config);
  const runs = new Runs(
    { config, home, supervisor, library, fileStore, changes },
    new History(database, config),
  );
  const retention = new Retention(database, config, () => changes.announce('runs'));
  void retention.sweep();
  settings.onChange((changed) => {
    if (changed.includes('history') || changed.includes('retentionDays')) void retention.sweep();
    if (changed.includes('outputHours')) void fileStore.sweep();
  });
  const throughput = new Throughput();
  runs.onFinished((run) => throughput.add(run));
  const webhooks = new Webhooks(database, config, home.webhookSecret());
  const trainings = new Trainings({ home, library, supervisor }, database, changes);
  // After every service has pinned the versions that it needs.
  library.versions.collect();
  library.linked.sync();
  return {
    home,
    config,
    database,
    changes,
    settings,
    keys: new Keys(database, changes),
    port: { phase: 'preparing' },
    throughput,
    supervisor,
    library,
    folders,
    pulls,
    fileStore,
    runs,
    background: new BackgroundRuns(database, webhooks, config),
    webhooks,
    trainings,
    files: new DataFiles(home, database),
    conversations: new Conversations(database, changes),
    datasets: new Datasets(database, changes),
    stopping,
    async close() {
      await pulls.close();
      await folders.close();
      await library.close();
      await runs.close();
      await trainings.close(config.killGraceSeconds);
      await supervisor.close();
      webhooks.close();
      retention.close();
      fileStore.close();
      database.close();
      home.emptyTemporaryFolders();
      tendReserve(home);
    },
  };
}
