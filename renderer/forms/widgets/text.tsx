import { Input, TextArea } from '../field.js';
import { asJson, asText, type Widget } from './widget.js';

export const lineWidget: Widget = {
  ...asText,
  Control: ({ text, onChange, attributes }) => <Input {...attributes} value={text} onChange={onChange} />,
};

export const secretWidget: Widget = {
  ...asText,
  Control: ({ text, onChange, attributes }) => (
    <Input {...attributes} type="password" value={text} onChange={onChange} />
  ),
};

export const textWidget: Widget = {
  ...asText,
  wide: true,
  Control: ({ text, onChange, attributes }) => <TextArea {...attributes} value={text} onChange={onChange} />,
};

export const jsonWidget: Widget = {
  ...asJson,
  wide: true,
  Control: ({ schema, text, onChange, attributes }) => (
    <TextArea
      {...attributes}
      className="input mono"
      spellCheck={false}
      placeholder={schema['x-meaning'] === 'messages' ? '[{"role": "user", "content": "Hello"}]' : 'JSON'}
      value={text}
      onChange={onChange}
    />
  ),
};
