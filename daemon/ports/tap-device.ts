import { checked, native } from '../native.js';
import { askDriver } from './ethtool.js';
import { needs } from './port.js';

// The TUN_F_ flags of linux/if_tun.h.
const CHECKSUM = 0x01;
const TCP_SEGMENTATION = 0x02 | 0x04 | 0x08;
const UDP_SEGMENTATION = 0x20 | 0x40;
const ETHTOOL_GET = { checksum: 0x16, tcpSegmentation: 0x1e };

/** Makes the device if there is none. One that we made goes when the descriptor is closed. */
export function openTap(name: string, action: string): number {
  const noDevice = '/dev/net/tun is missing; load the tun module, or use raw: ports';
  return checked(native().openTap(name), action, {
    EPERM: needs('CAP_NET_ADMIN'),
    EACCES: '/dev/net/tun is closed to this user; run aqmd as root, or use raw: ports',
    ENOENT: noDevice,
    ENODEV: noDevice,
    EBUSY: 'another program is using it; stop that, or choose another name',
    EINVAL: `${name} exists and is no single-queue TAP device; write raw:${name}, or choose another name`,
  });
}

/** The kernel splits other kinds of super-frame before the device gets them. */
export function enableOffloads(fd: number, action: string): void {
  // Linux before 6.2 refuses UDP segmentation.
  if (native().setTapOffloads(fd, CHECKSUM | TCP_SEGMENTATION | UDP_SEGMENTATION) >= 0) return;
  checked(native().setTapOffloads(fd, CHECKSUM | TCP_SEGMENTATION), action);
}

/** Reads a device's offloads, as the flags that `setTapOffloads` takes. */
export function readOffloads(name: string): number {
  const isOn = (command: number): boolean => askDriver(name, command)[0] !== 0;
  if (!isOn(ETHTOOL_GET.checksum)) return 0;
  return CHECKSUM | (isOn(ETHTOOL_GET.tcpSegmentation) ? TCP_SEGMENTATION : 0);
}
