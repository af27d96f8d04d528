import Fastify from 'fastify';

await Fastify()
  .post('/inference', ({ body }, reply) => reply.type('application/json').send(JSON.stringify(body.text)))
  .listen({ host: '127.0.0.1', port: Number(process.env.PORT) });
