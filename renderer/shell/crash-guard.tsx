import { CircleAlert } from 'lucide-react';
import { Component, type ReactNode } from 'react';
import { messageOf } from '../../common/errors.js';
import { Button } from '../ui/button.js';
import { Empty } from '../ui/page.js';

/** Keeps a screen that throws from blanking the whole window. */
export class CrashGuard extends Component<{ children: ReactNode }, { message?: string }> {
  override state: { message?: string } = {};

  static getDerivedStateFromError(error: unknown): { message: string } {
    return { message: messageOf(error) };
  }

  override render(): ReactNode {
    if (this.state.message === undefined) return this.props.children;
    const reload = <Button onClick={() => location.reload()}>Reload</Button>;
    return (
      <Empty icon={CircleAlert} title="This screen could not be shown" actions={reload}>
        Your models and trainings are not affected. The cause: {this.state.message}
      </Empty>
    );
  }
}
