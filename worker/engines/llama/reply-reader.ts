import type { ReplyEvent } from '../../../common/replies.js';
import type { WorkEvent } from '../../../common/runs.js';
import { StopFilter } from './stop-filter.js';
import { CALL_START, CallReader } from './tools.js';

export const THINK_START = '<think>';
export const THINK_END = '</think>';

export interface ReplyShape {
  /** `open`: the prompt ends inside a thought. `possible`: the reply may begin with one. */
  thinking: 'none' | 'possible' | 'open';
  /** Whether `CALL_START` begins tool calls. */
  tools: boolean;
  stops: string[];
}

/** Sorts a reply's text into reasoning, content and tool calls, as it arrives. */
export class ReplyReader {
  part: 'undecided' | 'reasoning' | 'content' | 'calls';
  content = '';
  private opening = '';
  private skipSpace: boolean;
  private readonly untilThoughtEnds = new StopFilter([THINK_END]);
  private readonly untilCall: StopFilter;
  private readonly untilStop: StopFilter;
  private readonly calls = new CallReader((event) => this.detail(event));

  constructor(
    { thinking, tools, stops }: ReplyShape,
    private readonly emit: (event: WorkEvent) => void,
  ) {
    this.part = ({ none: 'content', possible: 'undecided', open: 'reasoning' } as const)[thinking];
    this.skipSpace = thinking !== 'none';
    this.untilCall = new StopFilter(tools ? [CALL_START] : []);
    this.untilStop = new StopFilter(stops);
  }

  /** The stop string that ended the content, if one has. */
  get stoppedAt(): string | undefined {
    return this.untilStop.found;
  }

  /** With `keepRest` off, what follows a marker in the same token is dropped, since no grammar has seen it. */
  push(piece: string, keepRest: boolean): void {
    const text = this.skipSpace ? piece.trimStart() : piece;
    if (!text) return;
    this.skipSpace = false;
    if (this.part === 'calls') this.calls.push(text);
    else if (this.part === 'undecided') this.decide(text, keepRest);
    else if (this.part === 'reasoning') {
      this.think(this.untilThoughtEnds.push(text));
      if (this.untilThoughtEnds.found)
        this.enter('content', keepRest ? this.untilThoughtEnds.rest : '', keepRest);
    } else {
      this.say(this.untilStop.push(this.untilCall.push(text)));
      if (this.untilCall.found && !this.stoppedAt)
        this.enter('calls', keepRest ? this.untilCall.rest : '', keepRest);
    }
  }

  /** Gives out what was held back in case it began a marker. */
  end(): void {
    this.think(this.untilThoughtEnds.flush());
    this.say(this.untilStop.push(this.opening + this.untilCall.flush()));
    this.say(this.untilStop.flush());
  }

  private decide(text: string, keepRest: boolean): void {
    const opening = (this.opening += text);
    if (opening.length < THINK_START.length && THINK_START.startsWith(opening)) return;
    this.opening = '';
    if (opening.startsWith(THINK_START)) this.enter('reasoning', opening.slice(THINK_START.length), keepRest);
    else this.enter('content', opening, keepRest);
  }

  private enter(part: ReplyReader['part'], text: string, keepRest: boolean): void {
    this.part = part;
    this.skipSpace = true;
    this.push(text, keepRest);
  }

  private think(text: string): void {
    if (text) this.detail({ type: 'reasoning', text });
  }

  private say(chunk: string): void {
    this.content += chunk;
    if (chunk) this.emit({ type: 'output', chunk });
  }

  private detail(event: ReplyEvent): void {
    this.emit({ type: 'reply', event });
  }
}
