import { once } from 'node:events';
import { createServer, request, type Server } from 'node:http';
import type { Server as SecureServer } from 'node:https';
import { type AddressInfo, connect, type Socket } from 'node:net';

export async function listen(server: Server | SecureServer) {
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** A proxy that reaches only these ports of this machine, whatever host it is asked for. */
export async function startProxy(ports: number[], credentials?: string) {
  const seen: string[] = [];
  const expected = credentials && `Basic ${btoa(credentials)}`;
  const server = createServer((incoming, response) => {
    const { port, pathname, search, href } = new URL(incoming.url!);
    if (incoming.headers['proxy-authorization'] !== expected) return response.writeHead(407).end();
    if (!ports.includes(Number(port))) return response.writeHead(403).end();
    seen.push(href);
    request({ host: '127.0.0.1', port, path: pathname + search, headers: incoming.headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
    )
      .on('error', () => response.destroy())
      .end();
  });
  server.on('connect', ({ url }, client: Socket) => {
    const port = Number(url!.split(':').at(-1));
    if (!ports.includes(port)) return client.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    seen.push(`CONNECT ${url}`);
    const target = connect(port, '127.0.0.1', () => client.write('HTTP/1.1 200 OK\r\n\r\n'));
    client.on('error', () => target.destroy()).pipe(target);
    target.on('error', () => client.destroy()).pipe(client);
  });
  return { ...(await listen(server)), seen };
}
