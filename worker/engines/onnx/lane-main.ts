// The entry point of a lane's thread. It says when its session is open, and then answers each batch in turn.
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../../common/errors.js';
import { setGrantedThreads } from '../../threads.js';
import { fromRuntime, toFeeds } from '../../training/graph/tensor.js';
import type { FromLane, LaneStart, ToLane } from './lanes.js';
import { OnnxSession } from './session.js';

const { model, settings, output, threads } = workerData as LaneStart;
const send = (message: FromLane): void =>
  parentPort?.postMessage(message, message.result && [message.result.data.buffer as ArrayBuffer]);

setGrantedThreads(threads);
const session = await OnnxSession.open(model, settings);

parentPort?.on('message', ({ feeds, threads }: ToLane) => {
  setGrantedThreads(threads);
  toFeeds(feeds)
    .then((tensors) => session.run(tensors))
    .then(
      (results) => send({ result: fromRuntime(results[output]!) }),
      (error: unknown) => send({ error: messageOf(error) }),
    );
});
send({});
