import axe from 'axe-core';
import { expect } from './fixtures.js';
import { test } from './tour.js';

/** Runs in the page. */
async function seriousFindings(options: axe.RunOptions): Promise<string[]> {
  const { violations } = await (Reflect.get(window, 'axe') as typeof axe).run({
    ...options,
    resultTypes: ['violations'],
  });
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) =>
      nodes.map(({ html, any }) => `${id}: ${html.slice(0, 160)} ${any[0]?.message ?? ''}`),
    );
}

test('no screen or dialog has a serious finding, in either theme', async ({ page, tour }) => {
  test.slow();
  // A theme changes only colours, so the dark one gets only the rules that look at them.
  const themes = { light: {}, dark: { runOnly: ['color-contrast', 'link-in-text-block'] } };
  const findings: string[] = [];
  await tour(async (scene) => {
    if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
    for (const colorScheme of ['dark', 'light'] as const) {
      await page.emulateMedia({ colorScheme });
      const found = await page.evaluate(seriousFindings, themes[colorScheme]);
      findings.push(...found.map((finding) => `${scene} (${colorScheme}) ${finding}`));
    }
  });
  expect(findings).toEqual([]);
});
