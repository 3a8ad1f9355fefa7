import { checked, native } from '../native.js';
import { needs, type PacketSocket, type RingShape } from './port.js';

const SOCKET_BUFFER_BYTES = 32 << 20;
const AMPLE_BUFFER_BYTES = 4 << 20;
/** 8515 frames of up to 1524 bytes. Longer ones wait in the socket's buffer. */
const NARROW_RING: RingShape = { slotBytes: 1600, blockBytes: 1 << 20, blocks: 13 };
/** 960 frames of any length, for when rmem_max keeps the socket's buffer small. */
const WIDE_RING: RingShape = { slotBytes: 66 << 10, blockBytes: 1 << 20, blocks: 64 };
/**
 * Slots too short even for a virtio-net header, so this ring cannot jam (see ring-guard.ts). Every
 * frame waits in the socket's buffer, and costs a system call.
 */
const BARE_RING: RingShape = { slotBytes: 64, blockBytes: 1 << 16, blocks: 8 };

/** Opens a socket that is unbound and has no ring. `port` names it in error messages. */
export function openSocket(
  port: string,
  receivesOutgoing = false,
): { fd: number; hasAmpleBuffer: boolean } {
  const opened = native().openPacketSocket(receivesOutgoing ? 1 : 0);
  const fd = checked(opened, `open ${port}`, { EPERM: needs('CAP_NET_RAW') });
  const grantedBytes = checked(native().growSocketBuffers(fd, SOCKET_BUFFER_BYTES), `open ${port}`);
  return { fd, hasAmpleBuffer: grantedBytes >= AMPLE_BUFFER_BYTES };
}

/** A socket with a ring, and a spare one to take over if that ring can jam. */
export function openRings(
  port: string,
  { receivesOutgoing = false, isJamLikely = false },
): PacketSocket & { spare?: PacketSocket } {
  const open = (ifAmple: RingShape, ifScant: RingShape): PacketSocket => {
    const { fd, hasAmpleBuffer } = openSocket(port, receivesOutgoing);
    const ring = hasAmpleBuffer ? ifAmple : ifScant;
    const { slotBytes, blockBytes, blocks } = ring;
    checked(native().createRing(fd, slotBytes, blockBytes, blocks), `open ${port}`);
    return { fd, ring };
  };
  const socket = open(isJamLikely ? BARE_RING : NARROW_RING, WIDE_RING);
  return { ...socket, spare: socket.ring === BARE_RING ? undefined : open(BARE_RING, BARE_RING) };
}
