import { constants } from 'node:os';
import type { Command } from 'commander';
import { Home } from '../store/home.js';
import type { Client } from './client.js';
import { connect } from './connect.js';
import { printable } from './output.js';

export interface GlobalOptions {
  home?: string;
  json?: boolean;
}

export interface Session {
  client: Client;
  json: boolean;
  /** Prints the command's one result: `value` under --json, otherwise the text. */
  print: (value: unknown, text: () => string) => void;
  /** Runs when the user presses Ctrl-C, before the command exits. */
  onInterrupt: (handler: () => Promise<void>) => void;
}

/** Runs a command's work against the home's server. */
export async function withSession(
  command: Command,
  work: (session: Session) => Promise<void>,
): Promise<void> {
  const { home, json = false } = command.optsWithGlobals<GlobalOptions>();
  const connection = await connect(new Home(home));
  let beforeExit = (): Promise<void> => Promise.resolve();
  let interrupted: Promise<never> | undefined;
  const interrupt = async (signal: 'SIGINT' | 'SIGTERM'): Promise<never> => {
    await beforeExit().catch(console.error);
    await connection.close(true);
    process.exit(128 + constants.signals[signal]);
  };
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.once(signal, () => void (interrupted ??= interrupt(signal)));
  try {
    await work({
      client: connection.client,
      json,
      print(value, text) {
        const output = json ? JSON.stringify(value, undefined, 2) : printable(text());
        if (output) console.log(output);
      },
      onInterrupt: (handler) => (beforeExit = handler),
    });
  } finally {
    await (interrupted ?? connection.close());
  }
}
