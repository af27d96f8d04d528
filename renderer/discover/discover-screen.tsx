import './discover.css';
import { type FormEvent, type ReactNode, useState } from 'react';
import { Button } from '../ui/button.js';
import { Filter } from '../ui/filter.js';
import { Content, Page } from '../ui/page.js';
import { SearchBox } from '../ui/search-box.js';
import { Catalogue } from './catalogue.js';
import { Downloads } from './downloads.js';
import { HubToken } from './hub-token.js';
import { PullDialog, type Wish } from './pull-dialog.js';
import { SearchResults } from './search-results.js';

const ADDRESS = /^((hf|https?):\/\/|(huggingface|hf)\.co\/)/i;
const FORMATS = ['gguf', 'onnx'].map((value) => ({ value, label: value.toUpperCase() }));

export function DiscoverScreen(): ReactNode {
  const [text, setText] = useState('');
  // Only what the user has sent is searched for: typing alone tells the Hub nothing.
  const [searched, setSearched] = useState('');
  const [format, setFormat] = useState('');
  const [wish, setWish] = useState<Wish>();
  const isAddress = ADDRESS.test(text.trim());

  function type(typed: string) {
    setText(typed);
    if (!typed) setSearched('');
  }
  function submit(event: FormEvent) {
    event.preventDefault();
    if (isAddress) setWish({ title: 'Download a model', reference: text.trim() });
    else setSearched(text.trim());
  }
  function showDownloads() {
    setWish(undefined);
    document.querySelector('.page-body')?.scrollTo({ top: 0 });
  }

  const toolbar = (
    <form className="row grow discover-search" role="search" onSubmit={submit}>
      <SearchBox
        label="Search Hugging Face"
        placeholder="Search Hugging Face, or paste a model’s address"
        value={text}
        onChange={type}
      />
      <Button type="submit">{isAddress ? 'Open' : 'Search'}</Button>
      {searched && (
        <Filter label="Format" any="Any format" options={FORMATS} value={format} onChange={setFormat} />
      )}
    </form>
  );
  return (
    <Page title="Discover" toolbar={toolbar}>
      <Content>
        <Downloads all />
        {searched ? (
          <SearchResults text={searched} format={format} onPick={setWish} />
        ) : (
          <Catalogue onPick={setWish} />
        )}
        <div className="stack-tight">
          <HubToken />
          <p className="hint">Nothing leaves this machine until you search, or get a model.</p>
        </div>
      </Content>
      {wish && <PullDialog wish={wish} onStarted={showDownloads} onClose={() => setWish(undefined)} />}
    </Page>
  );
}
