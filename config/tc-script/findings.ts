import { InputError } from '../../base/input-error.js';

export interface Finding {
  readonly line: number;
  readonly text: string;
}

/** What a translation could not do exactly, by the line of the script. */
export class Findings {
  private readonly lists = {
    missing: new Map<string, Finding>(),
    differences: new Map<string, Finding>(),
  };

  /** Something that the config does not do. */
  lacks(line: number, text: string): void {
    this.lists.missing.set(`${line} ${text}`, { line, text });
  }

  /** Something that it does in a slightly different way. Each is said once, at its first line. */
  differs(line: number, text: string): void {
    const { differences } = this.lists;
    differences.set(text, { line: Math.min(line, differences.get(text)?.line ?? line), text });
  }

  /** A mistake in a line is listed with the rest, and does not hide them. */
  attempt<T>(line: number, action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.lacks(line, error.message);
      return undefined;
    }
  }

  sorted(kind: 'missing' | 'differences'): Finding[] {
    return [...this.lists[kind].values()].sort((a, b) => a.line - b.line);
  }
}
