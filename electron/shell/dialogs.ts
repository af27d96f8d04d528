import { dialog } from 'electron';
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

export async function askToRetry(failure: string): Promise<boolean> {
  const { response } = await dialog.showMessageBox({
    type: 'error',
    message: 'Tuneport cannot start its server',
    detail: failure,
    buttons: ['Quit', 'Try Again'],
    defaultId: 1,
    cancelId: 0,
  });
  return response === 1;
}
