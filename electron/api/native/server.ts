import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { ServerInfo } from '../../../common/api.js';
import type { App } from '../../app.js';
import { measureFigures } from '../../monitoring/figures.js';
import { describeHardware } from '../../monitoring/hardware.js';
import { VERSION } from '../../package-info.js';
import { needsKey } from '../gate.js';
import { FOR_CLIENTS } from '../guards.js';
import { originOf } from '../origin.js';
import { EventStream, wantsEvents } from '../streams.js';

async function streamFigures(app: App, reply: FastifyReply): Promise<void> {
  const stream = new EventStream(reply);
  const watcher = { present: true };
  stream.keepOpen(app.stopping, () => (watcher.present = false));
  for (let since = 0; watcher.present; await sleep(1010 - (Date.now() % 1000), undefined, { ref: false })) {
    const figures = await measureFigures(app, since);
    stream.send(figures);
    since = figures.samples.at(-1)?.time ?? since;
  }
}

export function serverRoutes(api: FastifyInstance, app: App): void {
  const { config, supervisor, changes, stopping, port } = app;
  api.get('/server', FOR_CLIENTS, (request): ServerInfo => ({
    version: VERSION,
    url: originOf(request),
    owner: request.isOwner,
    keyRequired: needsKey(config),
    listening: port.open?.url,
    problem: port.problem,
    threads: config.threads,
    memory: { budgetBytes: supervisor.memory.bytes, reservedBytes: supervisor.memory.reservedBytes },
  }));

  api.get('/server/figures', (request, reply) =>
    wantsEvents(request) ? streamFigures(app, reply) : measureFigures(app),
  );

  api.get('/hardware', () => describeHardware(app));

  api.get('/events', FOR_CLIENTS, (_request, reply) => {
    const stream = new EventStream(reply);
    stream.keepOpen(
      stopping,
      changes.subscribe((event) => stream.send(event)),
    );
  });
}
