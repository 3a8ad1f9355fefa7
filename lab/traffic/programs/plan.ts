// What is run for one flow of an entry of programs, and until when.
import type { Flow } from '../../setup/flow.js';
import { substitute, type ProgramVariables } from '../../setup/variables.js';
import type { OwnGroup } from '../kind.js';
import type { Programs } from './schema.js';

/** A program that runs for `$(seconds)` starts a little late, and then needs time to report. */
const GRACE_SECONDS = 5;

export type Role = 'command' | 'server';
export type ProgramGroup = OwnGroup<Programs>;
export type ProgramFlow = Flow & { readonly group: ProgramGroup };

/** Servers may listen on every address, so each flow's needs a port of its own. */
export function portOf({ group, member }: Flow): number {
  return member === 0 ? group.serverPort : group.firstClientPort + member;
}

export function usesVariable(words: readonly string[], name: keyof ProgramVariables): boolean {
  const used = new Set<string>();
  substitute(words, { [name]: 1 }, used);
  return used.size > 0;
}

/** When the programs are told to end. */
export function endSecondsOf({ group }: ProgramFlow): number {
  const { command, server = [] } = group.own;
  return group.stopSeconds + (usesVariable([...command, ...server], 'seconds') ? GRACE_SECONDS : 0);
}

/** Variables that are not given stay as they are written. */
export function wordsOf(
  flow: ProgramFlow,
  role: Role,
  given: Partial<ProgramVariables> = {},
): readonly string[] {
  const seconds = Math.round(1e9 * (flow.group.stopSeconds - flow.startSeconds)) / 1e9;
  return substitute(flow.group.own[role] ?? [], { port: portOf(flow), seconds, ...given });
}
