// The protocol for talking to a router: on its control socket, through a pipe, or through ssh. Each
// message is a line of JSON, since the two ends' versions of Node may differ.
import { InputError } from '../../base/input-error.js';
import { RunError } from '../../base/run-error.js';

export interface Request {
  readonly command: string;
  readonly [parameter: string]: unknown;
}

type Reply =
  { readonly result: unknown } | { readonly error: string; readonly isBadInput: boolean };

/** A reply has its request's id. The first is 0 and is left out, since old versions have no ids. */
type Message = (Request | Reply) & { readonly id?: number };

/** Commands are declared as methods, each with one object of parameters or none. */
type Declared<Commands> = { [Name in keyof Commands]: (parameters: never) => unknown };
type Asker<Commands extends Declared<Commands>> = <Name extends keyof Commands & string>(
  command: Name,
  ...parameters: Parameters<Commands[Name]>
) => Promise<ReturnType<Commands[Name]>>;
export type Handlers<Commands extends Declared<Commands>> = {
  readonly [Name in keyof Commands]: (
    ...parameters: Parameters<Commands[Name]>
  ) => ReturnType<Commands[Name]> | Promise<ReturnType<Commands[Name]>>;
};

export const NOT_UNDERSTOOD =
  'the request is not understood; use the same version of aqmd at both ends';

/** Either end may ask the other, and answers may come in any order. */
export class Connection<Remote extends Declared<Remote>> {
  /** Gets the lines that are no message of this protocol. */
  onOther: (line: Record<string, unknown>) => void = () => undefined;
  private handle: (request: Request) => unknown = () => undefined;
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private asked = 0;
  private partial = '';
  private closedBy?: Error;

  constructor(private readonly write: (line: string) => void) {}

  /** Sends a command. An error at the other end is thrown here, with its message and kind. */
  readonly ask: Asker<Remote> = (command, ...[parameters]) =>
    this.forward({ ...(parameters as object | undefined), command }) as Promise<never>;

  async forward(request: Request): Promise<unknown> {
    if (this.closedBy) throw this.closedBy;
    const id = this.asked++;
    const reply = await new Promise<Reply>((resolve) => {
      this.waiting.set(id, resolve);
      this.write(encode({ ...request, id: id || undefined }));
    });
    if ('result' in reply) return reply.result;
    throw this.closedBy ?? new (reply.isBadInput ? InputError : RunError)(reply.error);
  }

  /** `otherwise` gets the commands that have no handler. */
  serve<Local extends Declared<Local>>(
    handlers: Handlers<Local>,
    otherwise?: (request: Request) => unknown,
  ): void {
    const known = new Map(Object.entries<(request: Request) => unknown>(handlers as never));
    this.handle = (request) => {
      const handler = known.get(request.command) ?? otherwise;
      if (handler === undefined) throw new InputError(NOT_UNDERSTOOD);
      return handler(request);
    };
  }

  /** Takes the stream's bytes, decoded as latin1. Lines that a login script prints are ignored. */
  read(bytes: string): void {
    const lines = bytes.split('\n');
    lines[0] = this.partial + lines[0];
    this.partial = lines.pop() ?? '';
    for (const line of lines.filter((each) => each.startsWith('{'))) {
      this.receive(JSON.parse(Buffer.from(line, 'latin1').toString(), unbox) as Message);
    }
  }

  /** Every question that is open, or is yet to be asked, fails with this error. */
  close(error: Error): void {
    this.closedBy ??= error;
    for (const resolve of this.waiting.values()) resolve({ error: '', isBadInput: false });
    this.waiting.clear();
  }

  private receive({ id, ...message }: Message): void {
    if ('command' in message) {
      void answer(() => this.handle(message), id).then(this.write);
    } else if ('result' in message || 'error' in message) {
      this.waiting.get(id ?? 0)?.(message);
      this.waiting.delete(id ?? 0);
    } else {
      this.onOther(message);
    }
  }
}

/** The line that answers a request, with the result of `work` or its refusal. */
export async function answer(work: () => unknown, id?: number): Promise<string> {
  try {
    return encode({ result: (await work()) ?? null, id });
  } catch (error) {
    return encode({ error: (error as Error).message, isBadInput: error instanceof InputError, id });
  }
}

const ARRAYS = { Float64Array, Int32Array, Uint32Array, Uint8Array };

/** JSON has neither Infinity nor typed arrays. */
interface Boxed {
  readonly $number?: string;
  readonly $array?: keyof typeof ARRAYS;
  readonly base64?: string;
}

function box(_: string, value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) return { $number: String(value) };
  if (!ArrayBuffer.isView(value)) return value;
  const $array = Object.entries(ARRAYS).find(([, Kind]) => value instanceof Kind)?.[0];
  const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  return { $array, base64: bytes.toString('base64') };
}

function unbox(_: string, value: unknown): unknown {
  const { $number, $array, base64 = '' } = (value ?? {}) as Boxed;
  if ($number !== undefined) return Number($number);
  if ($array === undefined) return value;
  return new ARRAYS[$array](new Uint8Array(Buffer.from(base64, 'base64')).buffer);
}

/** Pass no Buffer, since its `toJSON` makes a list of numbers before `box` sees it. */
export function encode(message: object): string {
  return `${JSON.stringify(message, box)}\n`;
}
