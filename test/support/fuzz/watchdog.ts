import { Worker } from 'node:worker_threads';

const HANG_CPU_SECONDS = 20;

/** No timer fires while a parser loops, so another thread watches. It counts CPU time, which load does not stretch. */
const WATCH = `
const { workerData: { beats, report, limit } } = require('node:worker_threads');
let [beat, since] = [-1, 0];
setInterval(() => {
  const { user, system } = process.cpuUsage();
  if (Atomics.load(beats, 0) !== beat) [beat, since] = [Atomics.load(beats, 0), user + system];
  if (user + system - since < limit * 1e6) return;
  require('node:fs').writeSync(2, report + ' hangs on input ' + beat + '.\\n');
  process.kill(process.pid, 'SIGKILL');
}, 500);`;

/** Ends the process, with `report`, when `beat` is not called for too long. */
export function startWatchdog(report: string) {
  const beats = new Int32Array(new SharedArrayBuffer(4));
  const thread = new Worker(WATCH, {
    eval: true,
    execArgv: [],
    workerData: { beats, report, limit: HANG_CPU_SECONDS },
  });
  return { beat: () => Atomics.add(beats, 0, 1), stop: () => thread.terminate() };
}
