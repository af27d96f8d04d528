import type { Operation, Paths } from './openapi.js';

const STYLE = `
  :root { color-scheme: light dark; font: 14px/1.5 system-ui, sans-serif; }
  body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
  h2 { margin-top: 2rem; }
  details { border-top: 1px solid #8884; padding: 0.4rem 0; }
  summary { cursor: pointer; }
  b { display: inline-block; width: 4.2rem; font-size: 12px; }
  span { opacity: 0.75; margin-left: 0.6rem; }
  pre { background: #8881; padding: 0.8rem; overflow: auto; max-height: 30rem; }`;

const escape = (text: string): string =>
  text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function renderOperation(
  path: string,
  method: string,
  { summary = '', security, requestBody }: Operation,
): string {
  const needs = security.some((scheme) => 'ownerToken' in scheme)
    ? "the owner's token"
    : security.length > 0
      ? 'the API key, when one is set'
      : 'no key';
  const body = requestBody
    ? `<pre>${escape(JSON.stringify(requestBody.content['application/json'].schema, undefined, 2))}</pre>`
    : '';
  return `<details><summary><b>${method.toUpperCase()}</b><code>${escape(path)}</code><span>${escape(summary)}</span></summary><p>Needs ${needs}.</p>${body}</details>`;
}

/** One page with no script and nothing to fetch, so that it works offline. */
export function renderDocs(paths: Paths): string {
  const sections = new Map<string, string>();
  for (const [path, operations] of Object.entries(paths)) {
    for (const [method, operation] of Object.entries(operations)) {
      const tag = operation.tags.join();
      sections.set(
        tag,
        (sections.get(tag) ?? `<h2>${escape(tag)}</h2>`) + renderOperation(path, method, operation),
      );
    }
  }
  return `<!doctype html><html lang="en"><meta charset="utf-8"><title>Tuneport API</title><style>${STYLE}</style>
<h1>Tuneport API</h1><p>Also as <a href="/openapi.json">OpenAPI</a>. A model's own inputs are at <code>/m/{model}/openapi.json</code>.</p>
${[...sections.values()].join('\n')}</html>`;
}
