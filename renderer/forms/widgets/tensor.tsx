import type { ReactNode } from 'react';
import { TextArea } from '../field.js';
import { blankTensor } from '../tensors.js';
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
      {blank !== undefined && (
        <button type="button" className="field-action" onClick={() => onChange(JSON.stringify(blank))}>
          Fill with zeros
        </button>
      )}
    </>
  );
}

export const tensorWidget: Widget = { ...asJson, Control: TensorControl, wide: true };
