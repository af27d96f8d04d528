import '../forms/forms.css';
import type { ComponentProps, ReactNode } from 'react';

type SwitchProps = Omit<ComponentProps<'input'>, 'onChange'> & { onChange: (on: boolean) => void };

export function Switch({ onChange, ...rest }: SwitchProps): ReactNode {
  return (
    <input
      type="checkbox"
      role="switch"
      className="switch"
      onChange={(event) => onChange(event.target.checked)}
      {...rest}
    />
  );
}
