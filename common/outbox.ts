interface Channel<Message> {
  /** Throws, having sent nothing, when a message cannot be serialised. */
  write(messages: Message[]): void;
  /** Calls `flush` when no more messages are about to come. */
  schedule(flush: () => void): void;
  onUnsendable(message: Message, error: unknown): void;
}

/** Sends messages to another process in order and several to a write, since the write is most of their cost. */
export class Outbox<Message> {
  private waiting: Message[] = [];

  constructor(private readonly channel: Channel<Message>) {}

  post(message: Message): void {
    if (this.waiting.push(message) === 1) this.channel.schedule(this.flush);
  }

  /** For a message that blocking work may follow. It throws if this one cannot be serialised. */
  sendNow(message: Message): void {
    this.flush();
    this.channel.write([message]);
  }

  private readonly flush = (): void => {
    const messages = this.waiting;
    this.waiting = [];
    if (messages.length > 0) this.deliver(messages);
  };

  private deliver(messages: Message[]): void {
    try {
      this.channel.write(messages);
    } catch (error) {
      if (messages.length === 1) this.channel.onUnsendable(messages[0]!, error);
      else for (const message of messages) this.deliver([message]);
    }
  }
}
