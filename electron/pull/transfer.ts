import { appendFileSync, existsSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { TuneportError } from '../../common/errors.js';
import { Digests } from './digests.js';
import type { Network } from './network.js';
import { describeAnswer, hasHash, isSameFile, type RemoteFile } from './remote-file.js';
import { type Answer, bodyOf, get } from './request.js';
import { passing, withRetries } from './retry.js';

export interface TransferWatch {
  /** `received` is how many of the file's `bytes` have just come over the network. */
  onBytes(bytes: number, received: number): void;
  /** `lasting` when it stays true after the bytes flow again. */
  onNote(note: string, lasting: boolean): void;
  /** The file's size or validator has changed. */
  onLearned(): void;
}

const RETRIES = 5;
/** The Hub counts requests over five minutes. */
const MAX_WAIT_SECONDS = 300;

/** Brings one file to `target`, going on from whatever is there. */
export class Transfer {
  private digests: Digests;

  constructor(
    private readonly file: RemoteFile,
    private readonly target: string,
    private readonly network: Network,
    private readonly signal: AbortSignal,
    private readonly watch: TransferWatch,
  ) {
    this.digests = new Digests(file);
  }

  /** Returns its SHA-256. Wrong bytes are deleted. */
  async run(): Promise<string> {
    const { file, target, signal } = this;
    if (existsSync(target)) this.digests = await Digests.ofFile(target, file, signal);
    const wasBegun = this.digests.bytes > 0;
    await this.fill();
    if (wasBegun && !this.digests.verified()) {
      this.startOver(`What was kept of ${file.path} was damaged`);
      await this.fill();
    }
    const sha256 = this.digests.verified();
    if (sha256) return sha256;
    this.startOver();
    const problem = `${file.path} is not the file that was promised: its ${hasHash(file) ? 'hash' : 'size'} differs.`;
    throw new TuneportError('invalid_file', `${problem} It was deleted. Try again, or from another source.`);
  }

  private async fill(): Promise<void> {
    const { file, target, signal, watch } = this;
    if (file.size === 0) appendFileSync(target, '');
    if (this.digests.bytes >= (file.size ?? Infinity)) return;
    const progress = (): number => this.digests.bytes;
    const onWait = ({ message }: Error): void =>
      watch.onNote(`${message.split('. ')[0]?.replace(/\.$/, '')}. Retrying.`, false);
    await withRetries(
      { signal, retries: RETRIES, maxWaitSeconds: MAX_WAIT_SECONDS, progress, onWait },
      async () => {
        const answer = await this.ask();
        try {
          this.lineUp(answer);
          await this.receive(answer);
        } finally {
          answer.response.destroy();
        }
      },
    );
  }

  private ask(): Promise<Answer> {
    const { file, network, signal } = this;
    if (this.digests.bytes > 0 && !hasHash(file) && !file.validator)
      this.startOver(`The server cannot tell whether ${file.path} has changed`);
    const from = this.digests.bytes;
    const headers =
      from > 0 ? { range: `bytes=${from}-`, ...(!hasHash(file) && { 'if-range': file.validator }) } : {};
    const tolerate = ({ statusCode }: Answer['response']): boolean => from > 0 && statusCode === 416;
    return get({ url: new URL(file.url), what: file.path, network, signal, headers, tolerate });
  }

  /** Makes the bytes on disk end where the answer's begin. */
  private lineUp({ response, url, sha256 }: Answer): void {
    const { file } = this;
    const { start, size, validator } = describeAnswer(response);
    // A hash settles it in the end. Validators differ between one mirror and the next.
    const hasChanged = !hasHash(file) && !isSameFile(file, { ...file, size, validator });
    if (this.digests.bytes > 0 && (hasChanged || start !== this.digests.bytes))
      this.startOver(
        hasChanged ? `${file.path} has changed on the server` : `${url.host} cannot resume ${file.path}`,
      );
    if (response.statusCode === 416 || start !== this.digests.bytes)
      throw passing(`${url.host} sent the wrong part of ${file.path}. Try again later.`, 0);
    if (start > 0) return;
    Object.assign(file, hasHash(file) ? { size: file.size ?? size } : { size, validator, sha256 });
    this.digests = new Digests(file);
    this.watch.onLearned();
  }

  private async receive(answer: Answer): Promise<void> {
    const { file, digests, watch } = this;
    const output = await open(this.target, 'a');
    try {
      for await (const chunk of bodyOf(answer)) {
        await output.appendFile(chunk);
        digests.add(chunk);
        watch.onBytes(digests.bytes, chunk.length);
        if (digests.bytes > (file.size ?? Infinity)) return;
      }
    } finally {
      await output.close();
    }
    if (file.size === undefined) {
      file.size = digests.bytes;
      watch.onLearned();
    }
    // An answer that holds the whole of a shorter file will be no longer next time.
    const isWhole = describeAnswer(answer.response).size === digests.bytes;
    if (digests.bytes < file.size && !isWhole)
      throw passing(`${answer.url.host} stopped before the end of ${file.path}.`);
  }

  /** Removed and not truncated, because a finished file may be a link to one of the store's. */
  private startOver(reason?: string): void {
    rmSync(this.target, { force: true });
    this.digests = new Digests(this.file);
    this.watch.onBytes(0, 0);
    if (reason) this.watch.onNote(`${reason}, so it starts over.`, true);
  }
}
