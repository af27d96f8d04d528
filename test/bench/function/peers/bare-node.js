// The least that Tuneport's design can cost: Node's HTTP server, a worker process, and each run's row in SQLite.
// It has no router, checks, queue, limits or metrics. Messages go several to a write, and rows many to a transaction.
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { openDatabase } from '../../../../dist/electron/store/database.js';

const HISTORY = 10_000;

function recorder(path) {
  const database = openDatabase(path);
  const insert = database.prepare("INSERT INTO runs (id, summary, content) VALUES (?, '', ?)");
  const trim = database.prepare('DELETE FROM runs WHERE position <= (SELECT max(position) FROM runs) - ?');
  const unwritten = [];
  const write = database.transaction(() => {
    for (const content of unwritten.splice(0)) insert.run(randomUUID(), content);
    trim.run(HISTORY);
  });
  setInterval(write, 500);
  return (content) => unwritten.push(content);
}

function serve() {
  const record = recorder(process.argv[2]);
  const worker = fork(fileURLToPath(import.meta.url));
  const [unsent, unanswered] = [[], []];
  worker.on('message', (outputs) => {
    for (const output of outputs) {
      const body = JSON.stringify(output);
      unanswered.shift().setHeader('content-type', 'application/json').end(body);
      record(body);
    }
  });
  createServer((request, response) => {
    request.once('data', (body) => {
      unanswered.push(response);
      if (unsent.push(JSON.parse(body)) === 1) setImmediate(() => worker.send(unsent.splice(0)));
    });
  }).listen(Number(process.env.PORT), '127.0.0.1');
}

if (process.send) process.on('message', (inputs) => process.send(inputs.map(({ text }) => text)));
else serve();
