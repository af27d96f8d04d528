import { TuneportError } from '../../../common/errors.js';
import { LIMITS } from '../limits.js';

export interface JsonPiece {
  /** Cut short if it is past the row limit, but still longer than the limit. */
  text: string;
  /** The member of the outer object in whose list it stands. */
  key?: string;
}

const CLOSERS = { '[': ']', '{': '}' };
const MAX_DEPTH = 200;
const STRING_STOP = /["\\\n]/g;

/**
 * Cuts a JSON document into the items of its outer list without parsing them, so that a list of any
 * size streams. Values that follow each other with no list around them count as items too.
 */
export class JsonScanner {
  /** How many values have begun at the top level. */
  documents = 0;
  /** The closing brackets that are due, the innermost last. */
  private readonly due: string[] = [];
  /** How many of them belong to the containers around the items. */
  private outerDepth = 0;
  private piece: string | undefined;
  private state: 'between' | 'string' | 'escape' | 'literal' = 'between';
  private inAside = false;
  private lastMember = '';
  private line = 1;
  private pieceLine = 1;

  /** With `insideObject`, the items are those of the lists in the outer object. */
  constructor(private readonly insideObject: boolean) {}

  push(chunk: string): JsonPiece[] {
    const pieces: JsonPiece[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length;) {
      if (this.piece === undefined) {
        if (!this.startsPiece(chunk.charAt(at))) {
          at++;
          continue;
        }
        [this.piece, this.pieceLine, start] = ['', this.line, at];
      }
      at = this.advance(chunk, at);
      if (this.state === 'between' && this.due.length === this.outerDepth) {
        this.finishPiece(this.piece + chunk.slice(start, at), pieces);
      }
    }
    if (this.piece !== undefined && this.piece.length <= LIMITS.rowCharacters)
      this.piece += chunk.slice(start);
    return pieces;
  }

  end(): JsonPiece[] {
    const pieces = this.state === 'literal' ? this.push(' ') : [];
    if (this.piece === undefined && this.due.length === 0) return pieces;
    throw this.error(
      this.line,
      'it ends before its brackets close. It may have been cut short; copy it again',
    );
  }

  /** Steps over what lies between the items. */
  private startsPiece(character: string): boolean {
    if (character === '\n') this.line++;
    // A comment or a code fence runs to the end of its line.
    this.inAside = character !== '\n' && (this.inAside || character === '/' || character === '`');
    if (this.inAside || /[\s,:]/.test(character)) return false;
    if (character === ']' || character === '}') {
      this.close(character);
      this.outerDepth = this.due.length;
      return false;
    }
    const isTop = this.due.length === 0;
    if (isTop) this.documents++;
    const isOuter =
      character === '[' ? isTop || this.due.at(-1) === '}' : character === '{' && isTop && this.insideObject;
    if (isOuter) this.outerDepth = this.due.push(character === '[' ? ']' : '}');
    else if (!'"[{'.includes(character)) this.state = 'literal';
    return !isOuter;
  }

  /** Consumes the next bit of an item, and returns where it stopped. */
  private advance(chunk: string, at: number): number {
    if (this.state === 'string') return this.advanceInString(chunk, at);
    const character = chunk.charAt(at);
    if (this.state === 'literal') {
      if (!/[\s,:\]}]/.test(character)) return at + 1;
      this.state = 'between';
      return at;
    }
    if (this.state === 'escape' || character === '"') this.state = 'string';
    else if (character === '\n') this.line++;
    else if (character === ']' || character === '}') this.close(character);
    else if (character === '[' || character === '{') this.open(character);
    return at + 1;
  }

  private advanceInString(chunk: string, at: number): number {
    STRING_STOP.lastIndex = at;
    if (!STRING_STOP.test(chunk)) return chunk.length;
    const stop = chunk[STRING_STOP.lastIndex - 1];
    if (stop === '\n') {
      throw this.error(
        this.line,
        'a text is not closed. Write a quote inside it as \\" and a line break as \\n',
      );
    }
    this.state = stop === '"' ? 'between' : 'escape';
    return STRING_STOP.lastIndex;
  }

  private open(bracket: '[' | '{'): void {
    if (this.due.push(CLOSERS[bracket]) > MAX_DEPTH) {
      throw this.error(this.pieceLine, `it nests more than ${MAX_DEPTH} deep. Check that its brackets close`);
    }
  }

  private close(bracket: string): void {
    if (this.due.pop() === bracket) return;
    const line = this.piece === undefined ? this.line : this.pieceLine;
    throw this.error(line, 'the brackets do not match from here on. Add or remove one');
  }

  private finishPiece(text: string, pieces: JsonPiece[]): void {
    this.piece = undefined;
    // The last thing before a member's list is that member's name.
    if (this.due.at(-1) === '}') this.lastMember = text;
    else pieces.push(this.due[0] === '}' ? { text, key: this.lastMember.slice(1, -1) } : { text });
  }

  private error(line: number, cause: string): TuneportError {
    return new TuneportError('invalid_file', `The JSON is broken at line ${line}: ${cause}.`);
  }
}
