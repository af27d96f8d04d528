// Runs in a thread of its own, because native inference blocks the main one. The parent holds the other end
// of our standard input, which the system closes however the parent dies.
import { Socket } from 'node:net';

const die = (): void => void process.kill(process.pid, 'SIGKILL');

new Socket({ fd: 0, readable: true, writable: false }).on('close', die).on('error', die).resume();
