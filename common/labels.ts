/** Labels that look the same must be the same. */
export function tidyLabel(label: string): string {
  return label
    .normalize('NFC')
    .replace(/\u200b/g, '')
    .replace(/\s+/g, ' ')
    .trim();
}

// A label can hold what a folder's name cannot, as "T-shirt/top" does. Such characters are written as in a URL.
const UNFIT = /[%/\\:*?"<>|]|^[._]|\.$/g;
const ESCAPE = /%(25|2F|5C|3A|2A|3F|22|3C|3E|7C|2E|5F)/g;

export function folderOfLabel(label: string): string {
  return label.replace(UNFIT, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);
}

export function labelOfFolder(folder: string): string {
  return folder.replace(ESCAPE, decodeURIComponent);
}
