import type { MetricPoint } from '../../common/trainings.js';

/** How much of its weight the past keeps at each step. */
const MEMORY = 0.97;

/** The recent speed of a job, validations and checkpoints included. */
export class Pace {
  private last = performance.now();
  private readonly recent = { seconds: 0, steps: 0, rows: 0, tokens: 0 };

  /** Call after each step. */
  measure(work: { rows: number; tokens: number }, stepsLeft: number): MetricPoint['values'] {
    const { recent } = this;
    const now = performance.now();
    recent.seconds = recent.seconds * MEMORY + (now - this.last) / 1000;
    recent.steps = recent.steps * MEMORY + 1;
    recent.rows = recent.rows * MEMORY + work.rows;
    recent.tokens = recent.tokens * MEMORY + work.tokens;
    this.last = now;
    return {
      ...(recent.rows > 0 && { rows_per_second: recent.rows / recent.seconds }),
      ...(recent.tokens > 0 && { tokens_per_second: recent.tokens / recent.seconds }),
      seconds_left: (stepsLeft * recent.seconds) / recent.steps,
    };
  }
}
