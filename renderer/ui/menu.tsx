import './menu.css';
import { ChevronDown, Ellipsis, type LucideIcon } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useId, useLayoutEffect, useRef, useState } from 'react';
import { Button, IconButton } from './button.js';

const GAP = 4;

export interface MenuItem {
  title: string;
  icon: LucideIcon;
  danger?: boolean;
  onSelect: () => void;
}

interface MenuProps {
  label: string;
  /** With an icon, the button shows its label. Without one, it is three dots. */
  icon?: LucideIcon;
  variant?: 'default' | 'primary';
  /** One that is false or undefined is left out. */
  items: (MenuItem | false | undefined)[];
}

/** Under its button, or over it where the window ends. */
function place(menu: HTMLElement, button: HTMLElement): void {
  const { top, bottom, right } = button.getBoundingClientRect();
  const fits = bottom + GAP + menu.offsetHeight < innerHeight;
  menu.style.top = `${fits ? bottom + GAP : top - GAP - menu.offsetHeight}px`;
  menu.style.right = `${innerWidth - Math.max(right, GAP + menu.offsetWidth)}px`;
}

function moveFocus(event: KeyboardEvent<HTMLElement>): void {
  const items = [...event.currentTarget.querySelectorAll('button')];
  const at = items.indexOf(event.target as HTMLButtonElement);
  const targets: Record<string, number> = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: -1 };
  const to = targets[event.key];
  if (event.key === 'Tab') event.currentTarget.hidePopover();
  if (to === undefined) return;
  event.preventDefault();
  items.at(to % items.length)?.focus();
}

/** A popover of the browser's own, which closes it on Escape or a click outside and gives the focus back. */
export function Menu({ label, icon, variant, items }: MenuProps): ReactNode {
  const id = useId();
  const button = useRef<HTMLButtonElement>(null);
  const menu = useRef<HTMLDivElement>(null);
  const [open, setOpen] = useState(false);

  useLayoutEffect(() => {
    if (!open || !menu.current || !button.current) return;
    place(menu.current, button.current);
    menu.current.querySelector('button')?.focus();
  }, [open]);

  function select({ onSelect }: MenuItem) {
    menu.current?.hidePopover();
    button.current?.focus();
    onSelect();
  }

  const opener = { ref: button, popoverTarget: id, 'aria-haspopup': 'menu', 'aria-expanded': open } as const;
  return (
    <>
      {icon ? (
        <Button icon={icon} variant={variant} {...opener}>
          {label}
          <ChevronDown />
        </Button>
      ) : (
        <IconButton icon={Ellipsis} label={label} {...opener} />
      )}
      <div
        id={id}
        onToggle={({ newState }) => setOpen(newState === 'open')}
        ref={menu}
        className="menu"
        popover="auto"
        role="menu"
        aria-label={label}
        data-placed={open}
        onKeyDown={moveFocus}
      >
        {items.map(
          (item) =>
            open &&
            item && (
              <button
                key={item.title}
                type="button"
                role="menuitem"
                tabIndex={-1}
                data-danger={item.danger}
                onPointerMove={(event) => event.currentTarget.focus()}
                onClick={() => select(item)}
              >
                <item.icon />
                {item.title}
              </button>
            ),
        )}
      </div>
    </>
  );
}
