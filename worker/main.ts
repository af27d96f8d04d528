// The entry point of every worker process: it hosts one model, or runs one job.
import type { JobName, Jobs } from '../common/jobs.js';
import type { WorkerReady } from '../common/messages.js';
import { runJob } from './jobs.js';
import { serveRequests } from './serve-requests.js';
import type { Predictor } from './tasks/task.js';

let predictor: Predictor | undefined;

serveRequests(async (request, context) => {
  switch (request.type) {
    case 'setup': {
      const { setupPredictor } = await import('./tasks/index.js');
      predictor = await setupPredictor(request.spec, context);
      const { device, concurrency, timeoutSeconds } = predictor;
      return { ...device, concurrency, timeoutSeconds } satisfies WorkerReady;
    }
    case 'predict':
      if (!predictor) throw new Error('This worker has no model.');
      return predictor.predict(request.input, {
        ...context,
        variant: request.variant,
        folder: request.folder,
        explain: request.explain,
      });
    case 'check-health':
      return predictor?.checkHealth?.();
    case 'dispose':
      return predictor?.dispose();
    case 'job':
      return runJob(request.name as JobName, request.args as Jobs[JobName]['args'], context);
  }
});
