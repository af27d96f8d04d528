import { Select } from '../field.js';
import { asJson, type Widget } from './widget.js';

export const selectWidget: Widget = {
  ...asJson,
  Control({ schema, text, onChange, attributes }) {
    const choices = (schema.enum ?? []).map((choice) => ({
      value: JSON.stringify(choice),
      label: typeof choice === 'string' ? choice : JSON.stringify(choice),
    }));
    const options = schema.default === undefined ? [{ value: '', label: 'Not set' }, ...choices] : choices;
    return <Select {...attributes} options={options} value={text} onChange={onChange} />;
  },
};

export const switchWidget: Widget = {
  ...asJson,
  blank: 'false',
  Control: ({ text, onChange, attributes }) => (
    <input
      {...attributes}
      type="checkbox"
      role="switch"
      className="switch"
      checked={text === 'true'}
      onChange={(event) => onChange(String(event.target.checked))}
    />
  ),
};
