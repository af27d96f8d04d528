import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { PAUSE_STEP, RESUMABLE_JOBS, trainOn } from '../support/resumable-jobs.js';
import { temporaryFolder } from '../support/server.js';

/** LoRA rounds its frozen weights otherwise than version 0.1.0 did. The encoder goes on in float32. */
const TOLERANCES: Record<string, number> = { lora: 0.05, 'text-classification': 0.001 };

describe.each(Object.keys(RESUMABLE_JOBS))('a paused %s job', (name) => {
  it('resumes to the very losses and weights of one that was not paused', async () => {
    const job = await RESUMABLE_JOBS[name]();
    const straight = await trainOn(job, temporaryFolder());
    const checkpoints = temporaryFolder();
    const before = await trainOn(job, checkpoints, PAUSE_STEP);
    const after = await trainOn(job, checkpoints);
    expect(before.losses).toEqual(straight.losses.slice(0, PAUSE_STEP));
    expect(after).toEqual({ ...straight, losses: straight.losses.slice(PAUSE_STEP) });
  });

  it('goes on from a checkpoint of version 0.1.0 as that version did', async () => {
    const released = (extension: string) =>
      new URL(`../support/released-checkpoints/${name}.${extension}`, import.meta.url);
    const { input, losses: expected } = JSON.parse(readFileSync(released('json'), 'utf8'));
    const checkpoints = temporaryFolder();
    copyFileSync(released('checkpoint'), join(checkpoints, `step-${PAUSE_STEP}.checkpoint`));
    const { recipe, context } = await RESUMABLE_JOBS[name]();
    const { losses } = await trainOn({ recipe, context: { ...context, input } }, checkpoints);
    expect(losses).toHaveLength(expected.length);
    expect(Math.max(...losses.map((loss, at) => Math.abs(loss - expected[at])))).toBeLessThan(
      TOLERANCES[name],
    );
  });
});
