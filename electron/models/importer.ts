import { rm } from 'node:fs/promises';
import type { ImportRequest } from '../../common/api.js';
import type { InspectedModel } from '../../common/jobs.js';
import type { Lineage, ModelDescription, ModelOrigin, TaskCorrection } from '../../common/models.js';
import type { Environments } from '../store/environments.js';
import type { Home } from '../store/home.js';
import { stageFiles, type StageOptions } from '../store/stage-files.js';
import { type NewVersion, versionIdOf, type Versions } from '../store/versions.js';
import type { Supervisor } from '../supervisor/supervisor.js';
import { jobOptionsOf } from '../trainings/services.js';

export interface ImportOptions extends Omit<ImportRequest, 'path'>, StageOptions {
  lineage?: Lineage;
  /** Spares a second look at files that the caller has just inspected. */
  inspected?: InspectedModel;
  /** In place of `base`, for an adapter whose base may no longer have a name. */
  baseVersion?: string;
  origin?: ModelOrigin;
  /** In place of `task`, with its options. */
  correction?: TaskCorrection;
  /** When it is known which files of the folder are the model's. */
  stored?: { entry: string; files: string[] };
}

/** A version whose files are ready to enter the store. */
export interface Prepared {
  id: string;
  version: NewVersion;
  suggestedName: string;
}

export type Base = { id: string; description: ModelDescription };

/** Turns files into a version. The slow work happens here, apart from the store, which then takes it in one step. */
export class Importer {
  constructor(
    private readonly home: Home,
    private readonly supervisor: Supervisor,
    private readonly versions: Versions,
    private readonly environments: Environments,
  ) {}

  /** What is staged lasts as long as `use` does. */
  prepare<Result>(
    path: string,
    options: ImportOptions,
    base: Base | undefined,
    use: (prepared: Prepared) => Result | Promise<Result>,
  ): Promise<Result> {
    const work = async (environments?: string): Promise<Result> => {
      const inspected = options.inspected ?? (await this.inspect(path, options, base, environments));
      const staging = options.link && !inspected.cached ? undefined : this.home.temporaryFolder('import');
      try {
        const files = await stageFiles(inspected, staging, { ...options, immutable: inspected.cached });
        await this.versions.markDamaged(files, options.signal);
        options.signal?.throwIfAborted();
        const version = {
          files,
          description: inspected.description,
          linkedFolder: staging ? undefined : inspected.folder,
          baseVersion: base?.id,
          lineage: options.lineage,
        };
        return await use({ id: versionIdOf(version), version, suggestedName: inspected.suggestedName });
      } finally {
        if (staging) await rm(staging, { recursive: true, force: true });
      }
    };
    return options.venv ? this.environments.build(work) : work();
  }

  private inspect(
    path: string,
    options: ImportOptions,
    base: Base | undefined,
    environments: string | undefined,
  ): Promise<InspectedModel> {
    const { trust, link, python, stored, task } = options;
    const correction = task === undefined ? options.correction : { task };
    const args = { path, correction, base: base?.description, trust, link, python, environments, stored };
    return this.supervisor.runJob('inspect-model', args, jobOptionsOf(options));
  }
}
