import { shell, type WebContents } from 'electron';
import { isAppPage, mayOpenExternally, mayUse } from './navigation.js';

function openOutside(url: string): void {
  if (mayOpenExternally(url)) shell.openExternal(url).catch(console.error);
}

/** Keeps a page on the app, without other windows, and without any permission that it does not need. */
export function confine(contents: WebContents, appUrl: () => string): void {
  contents.session.setPermissionRequestHandler((_contents, permission, answer, details) =>
    answer(mayUse(permission, details, appUrl())),
  );
  contents.session.setPermissionCheckHandler((_contents, permission, requestingUrl, { mediaType }) =>
    mayUse(permission, { requestingUrl, mediaTypes: mediaType && [mediaType] }, appUrl()),
  );
  contents.setWindowOpenHandler(({ url }) => {
    openOutside(url);
    return { action: 'deny' };
  });
  contents.on('will-navigate', (event) => {
    if (isAppPage(event.url, appUrl())) return;
    event.preventDefault();
    openOutside(event.url);
  });
  contents.on('will-redirect', (event) => {
    if (!isAppPage(event.url, appUrl())) event.preventDefault();
  });
  contents.on('will-attach-webview', (event) => event.preventDefault());
}
