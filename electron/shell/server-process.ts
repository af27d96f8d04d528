import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import type { LaunchReport, ServerAddress } from '../desktop-handshake.js';

export interface ServerCommand {
  node: string;
  root: string;
  /** A file descriptor for what the server prints. */
  output: number;
}

const STOP_PATIENCE_MS = 120_000;

/**
 * The server stays out of Electron, whose messages to a worker would be in a newer V8 format than Node reads, and whose
 * allocator kills large native allocations.
 */
export class ServerProcess {
  private readonly running = new Map<ChildProcess, Promise<unknown>>();
  private owner: ChildProcess | undefined;

  constructor(private readonly command: ServerCommand) {}

  /** Whether quitting would stop the server. */
  get isOurs(): boolean {
    return this.owner !== undefined && this.running.has(this.owner);
  }

  /** Starts the home's server, or finds the one that runs. */
  async launch(variables: NodeJS.ProcessEnv): Promise<ServerAddress> {
    const { node, root, output } = this.command;
    // Not `fork`, which throws in an Electron whose RunAsNode fuse is off.
    const child = spawn(node, [join(root, 'dist/electron/desktop-server.js')], {
      env: { ...process.env, ...variables },
      stdio: ['ignore', output, output, 'ipc'],
      windowsHide: true,
    });
    const ended = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(error.message));
      child.once('close', (code, signal) => resolve(signal ?? `exit code ${code}`));
    });
    this.running.set(child, ended);
    void ended.then(() => this.running.delete(child));

    const reported = new Promise<LaunchReport>((resolve) => child.once('message', resolve));
    const report = await Promise.race([reported, ended]);
    if (typeof report === 'string')
      throw new TuneportError('internal', `The server stopped as it started on ${node} (${report}).`);
    if ('error' in report) throw TuneportError.from(report.error);
    if (!report.joined) this.owner = child;
    return report;
  }

  /** Resolves once the server has drained and saved its jobs, or was killed for hanging. A joined server goes on. */
  async stop(patienceMs = STOP_PATIENCE_MS): Promise<void> {
    const exits = [...this.running].map(([child, ended]) => {
      // A child that its parent has disconnected never emits `close`.
      const exited = new Promise((resolve) => child.once('exit', resolve));
      if (child.connected) child.disconnect();
      return Promise.race([ended, exited]);
    });
    const deadline = setTimeout(
      () => this.running.forEach((_ended, child) => child.kill('SIGKILL')),
      patienceMs,
    );
    await Promise.all(exits);
    clearTimeout(deadline);
  }
}
