import { InputError } from '../../base/input-error.js';

export interface Diagnostic {
  readonly line: number;
  readonly text: string;
}

/** Diagnostics that are all about one qdisc or class. */
export interface QdiscReport {
  unsupported(option: string): void;
  warn(text: string): void;
}

const sorted = (all: Map<string, Diagnostic>): Diagnostic[] =>
  [...all.values()].sort((a, b) => a.line - b.line);

/** Collects what a translation could not do exactly, by the line of the script. */
export class Diagnostics {
  private readonly errors = new Map<string, Diagnostic>();
  private readonly warnings = new Map<string, Diagnostic>();

  /** The config does not do something that the script does. */
  error(line: number, text: string): void {
    this.errors.set(`${line} ${text}`, { line, text });
  }

  /** The config does it in a slightly different way. Each warning is given once, at its first line. */
  warn(line: number, text: string): void {
    this.warnings.set(text, { line: Math.min(line, this.warnings.get(text)?.line ?? line), text });
  }

  about({ line, kind }: { line: number; kind: string }): QdiscReport {
    return {
      unsupported: (option) => this.error(line, `${kind}'s ${option} is not implemented`),
      warn: (text) => this.warn(line, text),
    };
  }

  /** Records what `action` refuses and goes on, so that one bad line does not hide the others. */
  attempt<T>(line: number, action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.error(line, error.message);
      return undefined;
    }
  }

  list(): { missing: Diagnostic[]; differences: Diagnostic[] } {
    return { missing: sorted(this.errors), differences: sorted(this.warnings) };
  }
}
