// The entry point of a lane's thread. It says when its session is open, and then answers each batch in turn.
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../../common/errors.js';
import { setGrantedThreads } from '../../threads.js';
import { fromFeeds, toFeeds } from '../../training/graph/tensor.js';
import { buffersOf, type FromLane, type LaneStart, type ToLane } from './lane.js';
import { OnnxSession } from './session.js';

const { model, settings, standing, threads } = workerData as LaneStart;
const send = (message: FromLane): void => parentPort?.postMessage(message, buffersOf(message.results));

setGrantedThreads(threads);
const session = await OnnxSession.open(model, settings);

parentPort?.on('message', (message: ToLane) => {
  if (message === 'close') return void session.dispose().finally(() => parentPort?.close());
  setGrantedThreads(message.threads);
  toFeeds({ ...standing, ...message.feeds })
    .then((tensors) => session.run(tensors))
    .then(
      (results) => send({ results: fromFeeds(results) }),
      (error: unknown) => send({ error: messageOf(error) }),
    );
});
send({});
