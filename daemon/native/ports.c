// Opens AF_PACKET sockets and TAP devices. See packet(7) and the kernel's packet_mmap.rst.
#include "glue.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

static int set_option(int fd, int level, int name, int value) {
  return setsockopt(fd, level, name, &value, sizeof value);
}

static napi_value close_and_fail(napi_env env, int fd) {
  int cause = errno;
  close(fd);
  return from_int(env, -cause);
}

// Protocol 0 receives nothing until the socket is bound.
FUNCTION(openPacketSocket) {
  ARGUMENTS(1);
  int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return from_syscall(env, fd);
  if (set_option(fd, SOL_PACKET, PACKET_VERSION, TPACKET_V2) < 0 ||
      set_option(fd, SOL_PACKET, PACKET_VNET_HDR, 1) < 0 ||
      set_option(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, !to_int(env, argv[0])) < 0 ||
      set_option(fd, SOL_PACKET, PACKET_COPY_THRESH, 1) < 0)
    return close_and_fail(env, fd);
  return from_int(env, fd);
}

FUNCTION(growSocketBuffers) {
  ARGUMENTS(2);
  int fd = to_int(env, argv[0]), bytes = to_int(env, argv[1]);
  if (set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, bytes) < 0)
    set_option(fd, SOL_SOCKET, SO_SNDBUF, bytes);
  if (set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, bytes) < 0)
    set_option(fd, SOL_SOCKET, SO_RCVBUF, bytes);
  socklen_t size = sizeof bytes;
  return from_syscall(env, getsockopt(fd, SOL_SOCKET, SO_RCVBUF, &bytes, &size) < 0 ? -1 : bytes);
}

FUNCTION(createRing) {
  ARGUMENTS(4);
  struct tpacket_req ring = {.tp_frame_size = to_int(env, argv[1]),
                             .tp_block_size = to_int(env, argv[2]),
                             .tp_block_nr = to_int(env, argv[3])};
  ring.tp_frame_nr = ring.tp_block_size / ring.tp_frame_size * ring.tp_block_nr;
  int fd = to_int(env, argv[0]);
  return from_syscall(env, setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &ring, sizeof ring));
}

FUNCTION(bindPacketSocket) {
  ARGUMENTS(3);
  struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                .sll_protocol = to_int(env, argv[2]) ? htons(ETH_P_ALL) : 0,
                                .sll_ifindex = to_int(env, argv[1])};
  return from_syscall(env, bind(to_int(env, argv[0]), (struct sockaddr *)&address, sizeof address));
}

// The kernel ends promiscuous mode when the socket closes, however the process ends.
FUNCTION(makePromiscuous) {
  ARGUMENTS(2);
  int fd = to_int(env, argv[0]);
  struct packet_mreq all = {.mr_ifindex = to_int(env, argv[1]), .mr_type = PACKET_MR_PROMISC};
  return from_syscall(env, setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &all, sizeof all));
}

FUNCTION(boundInterfaceIndex) {
  ARGUMENTS(1);
  struct sockaddr_ll address = {0};
  socklen_t size = sizeof address;
  getsockname(to_int(env, argv[0]), (struct sockaddr *)&address, &size);
  return from_int(env, address.sll_ifindex);
}

FUNCTION(setSocketMark) {
  ARGUMENTS(2);
  int fd = to_int(env, argv[0]);
  return from_syscall(env, set_option(fd, SOL_SOCKET, SO_MARK, to_int(env, argv[1])));
}

FUNCTION(openTap) {
  ARGUMENTS(1);
  struct ifreq request = {.ifr_flags = IFF_TAP | IFF_NO_PI | IFF_VNET_HDR};
  to_text(env, argv[0], request.ifr_name, IFNAMSIZ);
  int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
  if (fd < 0) return from_syscall(env, fd);
  if (ioctl(fd, TUNSETIFF, &request) < 0) return close_and_fail(env, fd);
  return from_int(env, fd);
}

FUNCTION(swapTapHeaderBytes) {
  ARGUMENTS(2);
  int fd = to_int(env, argv[0]), bytes = to_int(env, argv[1]), previous;
  if (ioctl(fd, TUNGETVNETHDRSZ, &previous) < 0) return from_syscall(env, -1);
  return from_syscall(env, ioctl(fd, TUNSETVNETHDRSZ, &bytes) < 0 ? -1 : previous);
}

FUNCTION(setTapOffloads) {
  ARGUMENTS(2);
  unsigned long offloads = to_int(env, argv[1]);
  return from_syscall(env, ioctl(to_int(env, argv[0]), TUNSETOFFLOAD, offloads));
}

FUNCTION(discardTapFrames) {
  ARGUMENTS(1);
  struct sock_fprog nothing = {1, &(struct sock_filter)BPF_STMT(BPF_RET | BPF_K, 0)};
  return from_syscall(env, ioctl(to_int(env, argv[0]), TUNATTACHFILTER, &nothing));
}

FUNCTION(replaceDescriptor) {
  ARGUMENTS(2);
  return from_syscall(env, dup3(to_int(env, argv[1]), to_int(env, argv[0]), O_CLOEXEC));
}

FUNCTION(openWaker) {
  (void)info;
  return from_syscall(env, eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC));
}

void export_ports(napi_env env, napi_value exports) {
  EXPORT(openPacketSocket);
  EXPORT(growSocketBuffers);
  EXPORT(createRing);
  EXPORT(bindPacketSocket);
  EXPORT(makePromiscuous);
  EXPORT(boundInterfaceIndex);
  EXPORT(setSocketMark);
  EXPORT(openTap);
  EXPORT(swapTapHeaderBytes);
  EXPORT(setTapOffloads);
  EXPORT(discardTapFrames);
  EXPORT(replaceDescriptor);
  EXPORT(openWaker);
}
