// What the lab asks of `aqmd lab serve`. The agent passes every other command on to its router.
import type { Ports } from '../../../config/schema/ports-schema.js';
import type { RouterFacts, RouterQuestion } from './router-facts.js';
import type { Answer } from './shell.js';

export interface AgentCommands {
  inspect(parameters: RouterQuestion): RouterFacts;
  /** Runs a command in a shell with the functions of host-agent.sh. */
  attempt(parameters: { readonly words: readonly string[] }): Answer;
  /** Starts a router's process. It is answered when that ends, with what it wrote to standard error. */
  launch(parameters: {
    readonly ports: Required<Ports>;
    /** Each file of the plug-ins, by its path on the lab's machine, with a character for each byte. */
    readonly files: readonly (readonly [path: string, bytes: string])[];
  }): string;
  stop(): void;
}

/** The agent answers with `{"version": …}`. No version may change either line. */
export const HEARTBEAT = '{"beat":true}\n';
