import { dialog } from 'electron';
import type { ErrorInfo } from '../../common/errors.js';
import { MODEL_EXTENSIONS } from './arguments.js';
import type { Question } from './jobs.js';

export async function chooseModels(kind: 'file' | 'folder'): Promise<string[]> {
  const filters = [
    { name: 'Models', extensions: [...MODEL_EXTENSIONS, 'ort', 'zip'] },
    { name: 'All files', extensions: ['*'] },
  ];
  const { filePaths } = await dialog.showOpenDialog(
    kind === 'file'
      ? { properties: ['openFile', 'multiSelections'], filters }
      : { properties: ['openDirectory'] },
  );
  return filePaths;
}

export async function confirmQuit(question: Question): Promise<boolean> {
  const buttons = ['Keep Working', 'Quit'];
  const { response } = await dialog.showMessageBox({
    ...question,
    type: 'question',
    buttons,
    defaultId: 0,
    cancelId: 0,
  });
  return response === 1;
}

/** The variables to try again with, or undefined to give up. */
export async function askAfterFailure({ code, message }: ErrorInfo): Promise<NodeJS.ProcessEnv | undefined> {
  const mayBeThePort = code === 'conflict' && /\bport\b/i.test(message);
  const { response } = await dialog.showMessageBox({
    type: 'error',
    message: 'Tuneport cannot start its server',
    detail: message,
    buttons: ['Quit', 'Try Again', ...(mayBeThePort ? ['Use a Free Port'] : [])],
    defaultId: 1,
    cancelId: 0,
  });
  return [undefined, {}, { TUNEPORT_PORT: '0' }][response];
}
