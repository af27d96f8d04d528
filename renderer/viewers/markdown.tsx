import './viewers.css';
import { memo, type ReactNode } from 'react';
import ReactMarkdown, { type Components } from 'react-markdown';
import remarkGfm from 'remark-gfm';
import { CodeBlock } from '../ui/code-block.js';

const PLUGINS = [remarkGfm];

// HTML in the text is shown as text, which is react-markdown's default.
const COMPONENTS: Components = {
  pre({ node }) {
    const code = node?.children[0];
    if (code?.type !== 'element') return null;
    const text = code.children.map((child) => (child.type === 'text' ? child.value : '')).join('');
    const language = /language-(\S+)/.exec(String(code.properties.className))?.[1];
    return <CodeBlock label={language ?? 'Code'} text={text.trimEnd()} language={language} />;
  },
  a: ({ href, children }) => (
    <a href={href} title={href} target="_blank" rel="noreferrer">
      {children}
    </a>
  ),
  // Loading an image would send a request that the model wrote.
  img: ({ alt, src }) => `![${alt ?? ''}](${src ?? ''})`,
};

export const Markdown = memo(function Markdown({ text }: { text: string }): ReactNode {
  return (
    <div className="markdown">
      <ReactMarkdown remarkPlugins={PLUGINS} components={COMPONENTS}>
        {text}
      </ReactMarkdown>
    </div>
  );
});
