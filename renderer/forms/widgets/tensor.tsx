import type { ReactNode } from 'react';
import { Button } from '../../ui/button.js';
import { TextArea } from '../field.js';
import { blankTensor, describeTensor } from '../tensors.js';
import { asJson, type ControlProps, type Widget } from './widget.js';

function TensorControl({ schema, text, onChange, attributes }: ControlProps): ReactNode {
  const signature = schema['x-tensor'];
  const blank = signature && blankTensor(signature);
  return (
    <>
      <TextArea
        {...attributes}
        className="input mono"
        spellCheck={false}
        placeholder="Nested arrays, such as [[1, 2, 3]]"
        value={text}
        onChange={onChange}
      />
      <div className="row">
        <code className="grow muted">{signature && describeTensor(signature)}</code>
        {blank !== undefined && (
          <Button variant="ghost" onClick={() => onChange(JSON.stringify(blank))}>
            Fill with zeros
          </Button>
        )}
      </div>
    </>
  );
}

export const tensorWidget: Widget = { ...asJson, Control: TensorControl, wide: true };
