import { Notification, powerSaveBlocker } from 'electron';
import { type Job, newlyEnded, type Notice, taskbarProgress, underWay } from './jobs.js';
import type { MainWindow } from './window.js';

/** A notification that is collected as garbage no longer answers a click. */
const shown = new Set<Notification>();

export function notify(notice: Notice, onClick: () => void): void {
  if (!Notification.isSupported()) return;
  const notification = new Notification(notice);
  shown.add(notification);
  notification.on('click', () => {
    shown.delete(notification);
    onClick();
  });
  notification.show();
}

/** Shows the jobs to the system: as taskbar progress, as notifications, and by keeping it awake. */
export class JobSignals {
  private known: Job[] | undefined;
  private blocker: number | undefined;

  constructor(private readonly window: MainWindow) {}

  show(jobs: Job[]): void {
    this.showActivity(jobs);
    const ended = newlyEnded(this.known ?? jobs, jobs);
    this.known = jobs;
    if (this.window.isFocused) return;
    for (const { outcome, path } of ended) {
      if (outcome) notify(outcome, () => this.window.send({ type: 'navigate', path }));
    }
  }

  showActivity(jobs: Job[]): void {
    this.window.setProgress(taskbarProgress(jobs, process.platform));
    if (underWay(jobs).length > 0) {
      this.blocker ??= powerSaveBlocker.start('prevent-app-suspension');
    } else if (this.blocker !== undefined) {
      powerSaveBlocker.stop(this.blocker);
      this.blocker = undefined;
    }
  }
}
