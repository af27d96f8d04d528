import type { FastifyInstance } from 'fastify';
import type { Health, WorkerStatus } from '../../../common/models.js';
import type { App } from '../../app.js';
import { VERSION } from '../../package-info.js';
import { cogDocument } from '../cog-style.js';
import type { ForModel } from '../dialect.js';

/** Cog has no queue. Until a model has loaded its slots are unknown, so runs wait for it. */
export function isFull({ running = 0, queued = 0, concurrency = Infinity }: WorkerStatus): boolean {
  return running + queued >= concurrency;
}

function stateOf({ state, healthy }: Health, status: WorkerStatus): string {
  if (state === 'failed') return 'SETUP_FAILED';
  if (state === 'loading') return 'STARTING';
  if (!healthy) return 'UNHEALTHY';
  return isFull(status) ? 'BUSY' : 'READY';
}

export function descriptionRoutes(scope: FastifyInstance, { library, supervisor }: App): void {
  scope.get<ForModel>('', ({ params }) => {
    const base = `/m/${encodeURIComponent(library.resolve(params.model).name)}`;
    return {
      openapi_url: `${base}/openapi.json`,
      healthcheck_url: `${base}/health-check`,
      predictions_url: `${base}/predictions`,
      predictions_idempotent_url: `${base}/predictions/{prediction_id}`,
      predictions_cancel_url: `${base}/predictions/{prediction_id}/cancel`,
    };
  });

  scope.get<ForModel>('/openapi.json', ({ params }) =>
    cogDocument(params.model, library.detail(params.model).schema),
  );

  scope.get<ForModel>('/health-check', async ({ params }) => {
    const health = await library.health(params.model);
    const status = stateOf(health, supervisor.statusOf(library.resolve(params.model).spec));
    const setups: Record<string, object> = {
      STARTING: { status: 'starting' },
      SETUP_FAILED: { status: 'failed', logs: health.reason },
    };
    return {
      status,
      setup: setups[status] ?? { status: 'succeeded' },
      version: { tuneport: VERSION },
      user_healthcheck_error: status === 'UNHEALTHY' ? health.reason : undefined,
    };
  });
}
