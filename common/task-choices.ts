import { invalidField, type TuneportError } from './errors.js';
import type { TaskChoice } from './models.js';

export function unfitTask(task: string, choices: TaskChoice[]): TuneportError {
  const names = choices.map(({ name }) => name).join(', ') || 'nothing';
  return invalidField(
    'task',
    `this model cannot be run as ${JSON.stringify(task.slice(0, 100))}; it can be run as ${names}`,
  );
}
