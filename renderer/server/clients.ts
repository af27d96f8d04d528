import { shellQuote, type Target } from './examples.js';

/** What to paste into the settings of common tools, by the name of the tool. */
export function setUpsFor({ url, keyRequired, model: { name, endpoints } }: Target): Record<string, string> {
  const key = keyRequired ? 'YOUR_API_KEY' : 'unused';
  const quoted = JSON.stringify(name);
  const headers = keyRequired ? { Authorization: `Bearer ${key}` } : undefined;
  const forAny = {
    Environment: [
      `export OPENAI_BASE_URL=${shellQuote(`${url}/v1`)}`,
      `export OPENAI_API_KEY=${key}`,
      `export ANTHROPIC_BASE_URL=${shellQuote(url)}`,
      `export ANTHROPIC_API_KEY=${key}`,
    ].join('\n'),
    MCP: JSON.stringify({ mcpServers: { tuneport: { type: 'http', url: `${url}/mcp`, headers } } }, null, 2),
  };
  if (!endpoints.includes('chat')) return forAny;
  return {
    ...forAny,
    Anthropic: `from anthropic import Anthropic

client = Anthropic(base_url="${url}", api_key="${key}")
reply = client.messages.create(
    model=${quoted},
    max_tokens=256,
    messages=[{"role": "user", "content": "Hello"}],
)
print(reply.content[0].text)`,
    'AI SDK': `import { createOpenAI } from "@ai-sdk/openai";
import { generateText } from "ai";

const tuneport = createOpenAI({ baseURL: "${url}/v1", apiKey: "${key}" });
const { text } = await generateText({ model: tuneport.chat(${quoted}), prompt: "Hello" });
console.log(text);`,
    Continue: `# In Continue's config.yaml
models:
  - name: ${quoted}
    provider: openai
    model: ${quoted}
    apiBase: ${url}/v1
    apiKey: ${key}`,
  };
}
