import type { FastifyReply } from 'fastify';
import type { Run } from '../../../common/runs.js';

export function sumMetric(runs: Run[], name: string): number {
  return runs.reduce((total, run) => total + Number(run.metrics[name] ?? 0), 0);
}

export function reportTruncation(reply: FastifyReply, runs: Run[]): void {
  const tokens = sumMetric(runs, 'truncated_tokens');
  if (tokens > 0) reply.raw.setHeader('x-tuneport-truncated-tokens', tokens);
}

export function unixSeconds(isoTime: string): number {
  return Math.floor(Date.parse(isoTime) / 1000);
}
