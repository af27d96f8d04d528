import './dialog.css';
import * as Radix from '@radix-ui/react-dialog';
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Button } from './button.js';
import { ErrorNotice } from './notice.js';

interface ModalProps {
  title: string;
  description?: string;
  /** A `bare` one lays itself out, and only screen readers get its title. */
  look?: 'wide' | 'bare';
  onClose: () => void;
  children: ReactNode;
}

/** Open for as long as it is rendered. The focus then returns to where it was. */
export function Modal({ title, description, look, onClose, children }: ModalProps): ReactNode {
  const [opener] = useState(() => document.activeElement as HTMLElement | null);
  function restoreFocus(event: Event) {
    event.preventDefault();
    if (document.activeElement !== document.body) return;
    (opener?.isConnected ? opener : document.querySelector('main'))?.focus();
  }
  return (
    <Radix.Root open onOpenChange={onClose}>
      <Radix.Portal>
        {/* Radix's own overlay adds a style element, which the page's policy forbids. */}
        <div className="dialog-overlay" />
        <Radix.Content
          className="dialog stack"
          data-look={look}
          onCloseAutoFocus={restoreFocus}
          {...(!description && { 'aria-describedby': undefined })}
        >
          <Radix.Title className={look === 'bare' ? 'visually-hidden' : undefined}>{title}</Radix.Title>
          {description && <Radix.Description className="muted">{description}</Radix.Description>}
          {children}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}

/** A dialog that asks nothing. */
export function InfoDialog({ children, ...modal }: ModalProps): ReactNode {
  return (
    <Modal {...modal}>
      {children}
      <div className="dialog-actions">
        <Button onClick={modal.onClose}>Done</Button>
      </div>
    </Modal>
  );
}

interface DialogProps {
  /** Without one, it is open from the start. */
  trigger?: ReactNode;
  title: string;
  description: string;
  confirm: string;
  destructive?: boolean;
  look?: 'wide';
  /** It may open while the user types, so it starts on Cancel, where a stray Enter does no harm. */
  unasked?: boolean;
  /** The dialog closes when this succeeds, and shows the error when it does not. */
  onConfirm: () => unknown;
  onClose?: () => void;
  children?: ReactNode;
}

function Question(props: DialogProps & { onClose: () => void }): ReactNode {
  const { title, description, destructive, look, onClose } = props;
  const action = useMutation({ mutationFn: () => Promise.resolve(props.onConfirm()), onSuccess: onClose });
  return (
    <Modal {...{ title, description, look, onClose }}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          // React would pass it through the portal, to a form around the trigger.
          event.stopPropagation();
          action.mutate();
        }}
      >
        {props.children}
        <ErrorNotice error={action.error} />
        <div className="dialog-actions">
          <Button autoFocus={props.unasked} onClick={onClose}>
            {destructive ? 'Keep it' : 'Cancel'}
          </Button>
          <Button type="submit" variant={destructive ? 'danger' : 'primary'} busy={action.isPending}>
            {props.confirm}
          </Button>
        </div>
      </form>
    </Modal>
  );
}

export function Dialog({ trigger, ...question }: DialogProps): ReactNode {
  const [open, setOpen] = useState(!trigger);
  function close() {
    setOpen(false);
    question.onClose?.();
  }
  return (
    <>
      {trigger && (
        <Radix.Root open={open} onOpenChange={setOpen}>
          <Radix.Trigger asChild aria-controls={undefined}>
            {trigger}
          </Radix.Trigger>
        </Radix.Root>
      )}
      {open && <Question {...question} onClose={close} />}
    </>
  );
}
