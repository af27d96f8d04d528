import './dialog.css';
import * as Radix from '@radix-ui/react-dialog';
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Button } from './button.js';
import { ErrorNotice } from './notice.js';

interface DialogProps {
  /** Without one, it is open from the start. */
  trigger?: ReactNode;
  title: string;
  description: string;
  confirm: string;
  destructive?: boolean;
  /** The dialog closes when this succeeds, and shows the error when it does not. */
  onConfirm: () => unknown;
  onClose?: () => void;
  children?: ReactNode;
}

export function Dialog(props: DialogProps): ReactNode {
  const [open, setIsOpen] = useState(!props.trigger);
  function setOpen(next: boolean) {
    setIsOpen(next);
    if (!next) props.onClose?.();
  }
  const action = useMutation({
    mutationFn: () => Promise.resolve(props.onConfirm()),
    onSuccess: () => setOpen(false),
  });
  return (
    <Radix.Root open={open} onOpenChange={setOpen}>
      {props.trigger && (
        <Radix.Trigger asChild onClick={() => action.reset()}>
          {props.trigger}
        </Radix.Trigger>
      )}
      <Radix.Portal>
        <Radix.Overlay className="dialog-overlay" />
        <Radix.Content asChild>
          <form
            className="dialog stack"
            onSubmit={(event) => {
              event.preventDefault();
              action.mutate();
            }}
          >
            <Radix.Title>{props.title}</Radix.Title>
            <Radix.Description className="muted">{props.description}</Radix.Description>
            {props.children}
            <ErrorNotice error={action.error} />
            <div className="dialog-actions">
              {/* Without a trigger it may open while the user types, and a stray Enter must not confirm it. */}
              <Radix.Close asChild>
                <Button autoFocus={!props.trigger}>{props.destructive ? 'Keep it' : 'Cancel'}</Button>
              </Radix.Close>
              <Button
                type="submit"
                variant={props.destructive ? 'danger' : 'primary'}
                busy={action.isPending}
              >
                {props.confirm}
              </Button>
            </div>
          </form>
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}
