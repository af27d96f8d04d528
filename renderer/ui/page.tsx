import './page.css';
import { ChevronRight, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';

interface PageProps {
  title: string;
  parent?: { title: string; href: string };
  /** Sits next to the title. */
  beside?: ReactNode;
  actions?: ReactNode;
  /** A bar under the title that does not scroll, for search and filters. */
  toolbar?: ReactNode;
  children: ReactNode;
}

export function Page({ title, parent, beside, actions, toolbar, children }: PageProps): ReactNode {
  return (
    <>
      <title>{`${title} · Tuneport`}</title>
      <header className="page-header">
        {parent && (
          <Link href={parent.href} className="page-parent">
            {parent.title}
            <ChevronRight />
          </Link>
        )}
        <h1 className="truncate">{title}</h1>
        {beside}
        <div className="page-actions">{actions}</div>
      </header>
      {toolbar && <div className="page-toolbar">{toolbar}</div>}
      <div className="page-body">{children}</div>
    </>
  );
}

/** A padded column of readable width. */
export function Content({ narrow, children }: { narrow?: boolean; children: ReactNode }): ReactNode {
  return (
    <div className="page-content stack-loose" data-narrow={narrow}>
      {children}
    </div>
  );
}

export function Section(props: { title: string; aside?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <section className="stack" aria-label={props.title}>
      <div className="section-header">
        <h2>{props.title}</h2>
        {props.aside}
      </div>
      {props.children}
    </section>
  );
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  actions?: ReactNode;
  children: ReactNode;
}

export function Empty({ icon: Icon, title, actions, children }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <span className="empty-icon">
        <Icon />
      </span>
      <h2>{title}</h2>
      <p className="muted">{children}</p>
      {actions && <div className="empty-actions">{actions}</div>}
    </div>
  );
}
