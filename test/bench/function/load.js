// The load client. It shares the cores with the server, so it writes prepared bytes to kept-alive sockets and
// reads no more of an answer than its status and length.
import { once } from 'node:events';
import { connect } from 'node:net';

const REFUSALS = [409, 429, 503];

function requestBytes({ port, path, bodyOf }, text) {
  const body = JSON.stringify(bodyOf(text));
  const head = `POST ${path} HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nContent-Type: application/json\r\n`;
  return Buffer.from(`${head}Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
}

/** Calls `onAnswer(status)` as each answer ends. */
async function openClient(port, onAnswer, onError) {
  let [head, status, missing] = ['', 0, 0];
  const callback = (count, bytes) => {
    if (missing > 0) missing -= count;
    else {
      head += bytes.latin1Slice(0, count);
      const end = head.indexOf('\r\n\r\n');
      if (end < 0) return;
      const length = /content-length: *(\d+)/i.exec(head)?.[1];
      if (!length) return void onError(new Error(`An answer has no length: ${head.slice(0, end)}`));
      [head, status, missing] = ['', Number(head.slice(9, 12)), end + 4 + Number(length) - head.length];
    }
    if (missing === 0) onAnswer(status);
  };
  const onread = { buffer: Buffer.alloc(65536), callback };
  const socket = connect({ host: '127.0.0.1', port, noDelay: true, onread });
  await once(socket, 'connect');
  return socket.on('error', onError).on('end', () => onError(new Error('The server hung up.')));
}

/**
 * Each client sends the next of `texts` as soon as it has its last answer, until `seconds` have passed or `count`
 * have been sent. A refused request is sent again, and counts once.
 */
export async function applyLoad(side, texts, { clients, seconds = Infinity, count = Infinity }) {
  const requests = texts.map((text) => requestBytes(side, text));
  const latencies = [];
  const sockets = [];
  let [sent, deadline] = [0, Infinity];
  const prepare = async () => {
    let request, sentAt, finish, fail;
    const done = new Promise((...settle) => ([finish, fail] = settle));
    const sendNext = () => {
      sentAt = performance.now();
      if (sentAt > deadline || sent >= count) finish();
      else socket.write((request = requests[sent++ % requests.length]));
    };
    const onAnswer = (status) => {
      if (REFUSALS.includes(status)) return void socket.write(request);
      if (status !== 200) return fail(new Error(`${side.path} answered ${status}.`));
      latencies.push(performance.now() - sentAt);
      sendNext();
    };
    const socket = await openClient(side.port, onAnswer, fail);
    sockets.push(socket);
    return () => (sendNext(), done);
  };
  try {
    const starts = await Promise.all(Array.from({ length: clients }, prepare));
    const started = performance.now();
    deadline = started + 1000 * seconds;
    await Promise.all(starts.map((start) => start()));
    return { perSecond: (1000 * latencies.length) / (performance.now() - started), latencies };
  } finally {
    for (const socket of sockets) socket.destroy();
  }
}
