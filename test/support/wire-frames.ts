// Frames that a kernel is apt to refuse or to change, and a check of what reaches the wire.
import { expect, vi } from 'vitest';
import { buildFrame, pattern, referenceSegments, TCP_FLAGS } from './frames.js';
import { superFrame, withVnet } from './offload.js';
import { asHex } from './stored-frame.js';

const [Q, AD] = [0x81000005, 0x88a80006];
const { ack, cwr, ece } = TCP_FLAGS;
const MAC_ADDRESSES = buildFrame().toString('hex', 0, 12);

export interface Sample {
  /** Behind its virtio-net header. */
  readonly offered: Buffer;
  readonly wire: Buffer[];
}

/** Under each kind of tags, a packet that fills the MTU, a short one, and a super-frame of three. */
export function taggedSamples(mtuBytes = 1500): Sample[] {
  const segmentBytes = mtuBytes - 40;
  return [[Q], [AD], [Q, Q], [AD, Q], []].flatMap((tags, id) => {
    const singles = [mtuBytes - 20, 100].map((bytes) =>
      buildFrame({ tags, id, protocol: 253, payload: pattern(bytes) }),
    );
    const spec = { tags, id, payload: pattern(3 * segmentBytes) };
    return [
      ...singles.map((frame) => ({ offered: withVnet(frame), wire: [frame] })),
      { offered: superFrame(spec, segmentBytes), wire: referenceSegments(spec, segmentBytes) },
    ];
  });
}

/** A super-frame with each value of Accurate ECN's counter, and one with classic ECN's CWR. */
export function ecnSamples(): Sample[] {
  const payload = pattern(4000);
  const accurate = [0, 1, 2, 3, 4, 5, 6, 7].map((ace) => {
    const flags = (ace << 6) | ack;
    const wire = [0, 1, 2, 3].map((index) =>
      buildFrame({
        flags,
        id: 1 + index,
        sequence: 1000 * (1 + index),
        payload: payload.subarray(1000 * index, 1000 * (index + 1)),
      }),
    );
    return { offered: superFrame({ flags, payload }, 1000, { gsoType: 1 }), wire };
  });
  const classic = { flags: ack | cwr | ece, payload };
  return [
    ...accurate,
    { offered: superFrame(classic, 1000), wire: referenceSegments(classic, 1000) },
  ];
}

interface Host {
  run(command: string[], input?: string): Promise<string>;
  start(command: string[]): {
    readonly stdout: string;
    printed(pattern: RegExp): Promise<unknown>;
    signal(signal: NodeJS.Signals): void;
  };
}

/** `tool` is the compiled raw-frames.c. The port before `to` must have no transmit offloads. */
export async function expectOnWire(
  tool: string,
  [from, fromName]: [Host, string],
  [to, toName]: [Host, string],
  samples: Sample[],
) {
  const receiver = to.start([tool, 'receive', toName]);
  await receiver.printed(/listening/);
  const offered = asHex(samples.map(({ offered }) => offered));
  await from.run([tool, 'send-vnet', fromName], `${offered.join('\n')}\n`);
  const wire = asHex(samples.flatMap(({ wire }) => wire));
  const received = () => receiver.stdout.split('\n').filter((hex) => hex.startsWith(MAC_ADDRESSES));
  await vi.waitFor(() => expect(received()).toEqual(wire), { timeout: 15_000 });
  receiver.signal('SIGTERM');
}
