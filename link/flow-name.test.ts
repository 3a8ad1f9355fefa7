import { expect, test } from 'vitest';
import { Headers } from '../frames/headers.js';
import { buildFrame, ethernetFrame, pattern } from '../test/support/frames.js';
import { flowName } from './flow-name.js';

const TCP = 'tcp 192.0.2.1:40000 > 198.51.100.2:5201';

test.each([
  [TCP, buildFrame()],
  ['udp [2001:db8::1]:40000 > [fd00::2]:5201', buildFrame({ ipVersion: 6, protocol: 17 })],
  ['udp 192.0.2.1 > 198.51.100.2', buildFrame({ protocol: 17, fragment: 0x2000 })],
  ['icmpv6 2001:db8::1 > fd00::2', buildFrame({ ipVersion: 6, protocol: 58 })],
  ['ip-253 192.0.2.1 > 198.51.100.2', buildFrame({ protocol: 253 })],
  [`${TCP} vlan 0`, buildFrame({ tags: [0x8100e000] })],
  [`${TCP} vlan 4095.7`, buildFrame({ tags: [0x88a80fff, 0x81000007] })],
  ['ether-0806 82:00:00:00:ff:01 > f2:00:00:00:00:02', ethernetFrame(0x0806, pattern(28))],
  ['ether-0000 00:00:00:00:00:00 > 00:00:00:00:00:00', pattern(5)],
])('names %s', (name, frame) => {
  const headers = new Headers();
  headers.parse(new DataView(frame.buffer), frame.byteOffset, frame.length, frame.length);
  expect(flowName(headers.key)).toBe(name);
});
