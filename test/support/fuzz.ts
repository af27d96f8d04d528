// TUNEPORT_FUZZ_RUNS sets how many inputs each parser gets, and TUNEPORT_FUZZ_SEED which ones.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TuneportError } from '../../common/errors.js';
import { startWatchdog } from './fuzz/watchdog.js';
import { temporaryFolder } from './server.js';

const RUNS = Number(process.env.TUNEPORT_FUZZ_RUNS || 150);
const SEED = Number(process.env.TUNEPORT_FUZZ_SEED || 1);
/** Every input here is under a megabyte. */
const MAX_GROWTH_BYTES = 256e6;

interface Target<Input> {
  /** Inputs that must parse, so that the damaged ones are known to start from something sound. */
  valid: Input[];
  inputs: fc.Arbitrary<Input>;
  /** Inputs that once broke it, which are tried whatever the seed. */
  known?: Input[];
  parse: (input: Input) => unknown;
  /** For a slow parser: it gets this many times fewer inputs. */
  cost?: number;
}

/** A buffer that is never written to takes no resident memory, so both are counted. */
const memoryInUse = () => process.resourceUsage().maxRSS * 1024 + process.memoryUsage().arrayBuffers;

/** Each input must give a result or a TuneportError, without a hang or a huge allocation. */
export function fuzz<Input>(name: string, prepare: () => Target<Input> | Promise<Target<Input>>) {
  test(name, { timeout: 0 }, async () => {
    const { valid, inputs, known = [], parse, cost = 1 } = await prepare();
    for (const input of valid) await parse(input);
    const watchdog = startWatchdog(`With TUNEPORT_FUZZ_SEED=${SEED}, "${name}"`);
    const property = fc.asyncProperty(inputs, async (input) => {
      watchdog.beat();
      const before = memoryInUse();
      try {
        await parse(input);
      } catch (error) {
        if (!(error instanceof TuneportError) || error.code === 'internal') throw error;
      }
      expect(memoryInUse() - before).toBeLessThan(MAX_GROWTH_BYTES);
    });
    await fc
      .assert(property, {
        seed: SEED,
        numRuns: Math.ceil(RUNS / cost),
        examples: known.map((input): [Input] => [input]),
      })
      .finally(watchdog.stop);
  });
}

/** For a parser that takes a path. */
export function viaFile(name: string, parse: (path: string) => unknown) {
  const path = join(temporaryFolder(), name);
  return (bytes: Buffer) => {
    writeFileSync(path, bytes);
    return parse(path);
  };
}
