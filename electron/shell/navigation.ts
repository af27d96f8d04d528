function parse(url: string): URL | undefined {
  return URL.canParse(url) ? new URL(url) : undefined;
}

/** Whether a page is the app's own, and so may be shown in the window and may use the preload. */
export function isAppPage(url: string, appUrl: string): boolean {
  const origin = parse(appUrl)?.origin;
  return origin !== undefined && parse(url)?.origin === origin;
}

/** Links in a model's reply may go to the browser, but never to another program. */
export function mayOpenExternally(url: string): boolean {
  return ['https:', 'http:'].includes(parse(url)?.protocol ?? '');
}

/** The app's own page may have the clipboard, for its copy buttons, and the microphone. */
export function mayUse(
  permission: string,
  { requestingUrl, mediaTypes }: { requestingUrl: string; mediaTypes?: string[] },
  appUrl: string,
): boolean {
  const isMicrophone = permission === 'media' && mediaTypes?.join() === 'audio';
  return isAppPage(requestingUrl, appUrl) && (isMicrophone || permission === 'clipboard-sanitized-write');
}
