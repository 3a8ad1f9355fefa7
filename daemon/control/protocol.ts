import { z } from 'zod';
import { HOP_FLAG, LINK_FLAGS, type FlagValues } from '../../config/flags.js';
import type { Batch } from '../../plot/history.js';
import type { Handlers } from './connection.js';
import type { Status } from './status.js';

/** What a router answers on its control socket. None of it can name a file to run. */
export interface ControlCommands {
  status(): Status;
  history(parameters: { readonly sinceMs: number }): Batch;
  set(parameters: { readonly flags: FlagValues }): Status;
}

/** What `top` and the live page read. */
export type Watched = Handlers<Omit<ControlCommands, 'set'>>;

/** On the control socket, a client sends one request and gets one reply. */
export const MAX_REQUEST_BYTES = 1 << 16;

export const SET_FLAGS = [...LINK_FLAGS, HOP_FLAG];

export const requestSchema = z.discriminatedUnion('command', [
  z.strictObject({ command: z.literal('status') }),
  z.strictObject({ command: z.literal('history'), sinceMs: z.number() }),
  z.strictObject({
    command: z.literal('set'),
    flags: z.partialRecord(z.enum(SET_FLAGS.map(({ name }) => name)), z.string()),
  }),
]);
