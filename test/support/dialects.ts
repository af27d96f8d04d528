import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export const ALLOW_LOOPBACK = ['--allow-private-host', '127.0.0.1'];

/** Imports predictors of this folder, or examples from resources/, under their own names. */
export function addPredictors(server, ...names) {
  const folderOf = (name) => pathOf(existsSync(pathOf(name)) ? name : `../../resources/examples/${name}`);
  return Promise.all(names.map((name) => server.importModel(folderOf(name), name, { trust: true })));
}

/** A loopback server that records what it is sent. `answer` may set the status, headers and body. */
export async function listen(answer?) {
  const received = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    answer?.(response, request);
    received.push({ url: request.url, headers: request.headers, body, status: response.statusCode });
    response.end();
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, received };
}

/** The named events of a whole stream, as [name, data]. */
export async function namedEvents(response) {
  const blocks = (await response.text()).split('\n\n').filter(Boolean);
  const field = (block, name) =>
    [...block.matchAll(new RegExp(`^${name}: (.*)$`, 'gm'))].map(([, value]) => value).join('\n');
  return blocks.map((block) => [field(block, 'event'), field(block, 'data')]);
}
