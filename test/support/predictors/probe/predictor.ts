// Does whatever `act` asks, so that one worker serves many tests.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { definePredictor, FatalError, RetryableError, t, ValidationError } from 'tuneport';

const ERRORS = {
  invalid: () => new ValidationError('text', 'is not to my taste'),
  retryable: () => new RetryableError('Busy.', 7),
  fatal: () => new FatalError('Out of order.'),
  plain: () => new Error('Oops.'),
};

export default definePredictor({
  input: {
    act: t.choice([
      'report',
      'meet',
      'count',
      'retype',
      'throw',
      'wait',
      'shout',
      'misfit',
      'sicken',
      'leak',
    ]),
    text: t.string({ default: '' }),
    error: t.optional(t.choice(['invalid', 'retryable', 'fatal', 'plain'])),
    file: t.optional(t.file()),
  },
  output: t.object({ text: t.string(), file: t.optional(t.file()) }),
  params: { journal: t.string(), level: t.integer({ default: 1 }), fromFile: t.string(), apiKey: t.secret() },
  concurrency: 2,
  warmUp: [{ act: 'shout', file: 'weights' }],
  setup: ({ weights }) => ({ weights: readFileSync(weights ?? '', 'utf8'), runs: 0, met: 0, well: true }),
  healthCheck: ({ state }) => state.well,
  async dispose({ params }) {
    await sleep(20);
    appendFileSync(params.journal, `disposed ${process.pid}\n`);
  },

  async predict({ act, text, error, file }, { state, params, signal, log, progress, metrics, outputPath }) {
    state.runs++;
    switch (act) {
      case 'report': {
        const { level, fromFile } = params;
        return { text: JSON.stringify({ ...state, level, fromFile, url: import.meta.url }) };
      }
      case 'meet':
        console.log(`${text} came`);
        for (state.met++; state.met % 2 === 1;) await sleep(5);
        await sleep(20);
        process.stderr.write(`${text} `);
        log('left');
        progress(1, 1, text);
        break;
      case 'count':
        metrics.set('timing.decode', 1);
        metrics.set('timing.decode', 2);
        metrics.increment('tokens');
        metrics.increment('tokens', 4);
        metrics.append('steps', 'a');
        metrics.append('steps', 'b');
        break;
      case 'retype':
        metrics.set('tokens', 1);
        metrics.set('tokens', 'many');
        break;
      case 'throw':
        throw ERRORS[error ?? 'plain']();
      case 'wait':
        log('waiting');
        await sleep(600_000, undefined, { signal }).finally(() =>
          appendFileSync(params.journal, 'aborted\n'),
        );
        break;
      case 'shout': {
        const path = outputPath('loud.txt');
        writeFileSync(path, readFileSync(file ?? '', 'utf8').toUpperCase());
        return { text: path, file: path };
      }
      case 'misfit':
        return { text: JSON.parse('7') };
      case 'sicken':
        state.well = text === 'well';
        break;
      case 'leak':
        console.log(`key ${params.apiKey}`);
        throw new Error(`Refused ${params.apiKey}`);
    }
    return { text };
  },
});
