import { expect, test } from 'vitest';
import { Headroom } from '../../worker/headroom.js';

function machine(cores: number) {
  let [now, othersMs] = [0, 0];
  const headroom = new Headroom(
    () => ({ cores, othersMs }),
    () => now,
  );
  const pass = (ms: number, busyCores: number) => {
    now += ms;
    othersMs += ms * busyCores;
  };
  /** The threads given to a step of 300 ms, during which others keep `busyCores` busy. */
  async function step(busyCores: number, wanted = cores): Promise<number> {
    let given = 0;
    await headroom.run(wanted, async (threads) => {
      given = threads;
      pass(300, busyCores);
    });
    return given;
  }
  return { step, pass };
}

test('leaves other programs the cores that they use, and takes them back', async () => {
  const { step } = machine(8);
  const given = [];
  for (const busyCores of [0.3, 2.8, 8, 0, 0]) given.push(await step(busyCores));
  expect(given).toEqual([8, 8, 5, 1, 8]);
  expect(await step(0, 3)).toBe(3);
});

test('ignores what others did during a pause, and forgets them after a long one', async () => {
  const { step, pass } = machine(4);
  await step(0);
  pass(1000, 4);
  expect([await step(2), await step(2)]).toEqual([4, 2]);
  pass(1000, 0);
  expect(await step(2)).toBe(2);
  pass(3000, 0);
  expect(await step(2)).toBe(4);
});
