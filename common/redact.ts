export const REDACTED = '[secret]';

/** Each secret as it is, and as it looks inside JSON or a URL, longest first. */
export function spellingsOf(secrets: string[]): string[] {
  const spellings = secrets.flatMap((secret) => [
    secret,
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(Buffer.from(secret).toString()),
  ]);
  // Logs arrive line by line.
  const lines = secrets.flatMap((secret) => secret.split(/\r?\n/));
  return [...new Set([...spellings, ...lines])]
    .filter((text) => text.trim())
    .sort((a, b) => b.length - a.length);
}

export function redactText(text: string, spellings: string[]): string {
  return spellings.reduce((safe, spelling) => safe.replaceAll(spelling, REDACTED), text);
}
