import './button.css';
import type { LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import { Link } from 'wouter';
import { Spinner } from './status.js';

interface Looks {
  variant?: 'default' | 'primary' | 'ghost' | 'danger';
  icon?: LucideIcon;
}

type ButtonProps = ComponentProps<'button'> & Looks & { busy?: boolean };

/** A busy button is inert but not `disabled`, which would take the keyboard's focus from it. */
export function Button(props: ButtonProps): ReactNode {
  const { variant = 'default', icon: Icon, busy, onClick, children, ...rest } = props;
  return (
    <button
      type="button"
      className="button"
      data-variant={variant}
      aria-disabled={busy}
      onClick={busy ? (event) => event.preventDefault() : onClick}
      {...rest}
    >
      {busy ? <Spinner /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function IconButton({ label, ...rest }: ButtonProps & { label: string }): ReactNode {
  return <Button variant="ghost" className="button icon-button" aria-label={label} title={label} {...rest} />;
}

export function LinkButton(
  props: Looks & { href: string; 'aria-label'?: string; children: ReactNode },
): ReactNode {
  const { variant = 'default', icon: Icon, children, ...link } = props;
  return (
    <Link className="button" data-variant={variant} {...link}>
      {Icon && <Icon />}
      {children}
    </Link>
  );
}
