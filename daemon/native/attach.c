// Gives the forwarding thread its ports, and keeps their rings and their carrier's state current.
#include "thread.h"

#include <fcntl.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

static int attach(napi_env env, napi_value *argv, struct port *port) {
  uint32_t blocks = to_int(env, argv[4]);
  port->fd = to_int(env, argv[1]);
  if (blocks == 0) return 0;
  port->slot_bytes = to_int(env, argv[2]);
  port->block_bytes = to_int(env, argv[3]);
  port->slots_per_block = port->block_bytes / port->slot_bytes;
  port->slots = port->slots_per_block * blocks;
  port->ring_bytes = port->block_bytes * blocks;
  void *ring = mmap(NULL, port->ring_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, port->fd, 0);
  if (ring == MAP_FAILED) return -1;
  port->ring = ring;
  return 0;
}

FUNCTION(attachPort) {
  ARGUMENTS(6);
  struct port *port = &thread_of(env)->ports[to_int(env, argv[0])];
  port->send_fd = to_int(env, argv[5]);
  return from_syscall(env, attach(env, argv, port));
}

// tp_packets includes tp_drops.
static struct tpacket_stats take_counts(int fd) {
  struct tpacket_stats counts = {0};
  socklen_t size = sizeof counts;
  getsockopt(fd, SOL_PACKET, PACKET_STATISTICS, &counts, &size);
  return counts;
}

FUNCTION(takeRingCounts) {
  ARGUMENTS(2);
  struct tpacket_stats counts = take_counts(thread_of(env)->ports[to_int(env, argv[0])].fd);
  uint32_t *result = to_array(env, argv[1], NULL);
  result[0] = counts.tp_packets - counts.tp_drops;
  result[1] = counts.tp_drops;
  return NULL;
}

static struct sockaddr_ll bound_address(int fd) {
  struct sockaddr_ll address = {0};
  socklen_t size = sizeof address;
  getsockname(fd, (struct sockaddr *)&address, &size);
  return address;
}

// Closing a packet socket blocks for many milliseconds. So the old one is only made to ignore all
// frames; its mapping keeps it open, and the interface promiscuous.
FUNCTION(replaceRing) {
  ARGUMENTS(5);
  struct thread *thread = thread_of(env);
  int side = to_int(env, argv[0]);
  struct port *port = &thread->ports[side], spare = {.send_fd = port->send_fd};
  if (attach(env, argv, &spare) < 0) return from_syscall(env, -1);
  struct sockaddr_ll address = bound_address(port->fd);
  struct sock_fprog nothing = {1, &(struct sock_filter)BPF_STMT(BPF_RET | BPF_K, 0)};
  setsockopt(port->fd, SOL_SOCKET, SO_ATTACH_FILTER, &nothing, sizeof nothing);
  // This fails if the interface has gone, and then the main thread binds to its successor.
  if (address.sll_ifindex > 0) (void)!bind(spare.fd, (struct sockaddr *)&address, sizeof address);
  int lost = take_counts(port->fd).tp_packets;
  spare.fd = dup3(spare.fd, port->fd, O_CLOEXEC);
  thread->replaced[side] = *port;
  *port = spare;
  return from_syscall(env, spare.fd < 0 ? -1 : lost);
}

FUNCTION(checkCarrier) {
  ARGUMENTS(1);
  struct port *port = &thread_of(env)->ports[to_int(env, argv[0])];
  if (!sends_on_socket(port) || port->send_fd < 0) return NULL;
  struct ifreq request = {.ifr_ifindex = bound_address(port->send_fd).sll_ifindex};
  port->has_no_carrier = ioctl(port->send_fd, SIOCGIFNAME, &request) == 0 &&
                         ioctl(port->send_fd, SIOCGIFFLAGS, &request) == 0 &&
                         !(request.ifr_flags & IFF_RUNNING);
  return NULL;
}

void export_attach(napi_env env, napi_value exports) {
  EXPORT(attachPort);
  EXPORT(takeRingCounts);
  EXPORT(replaceRing);
  EXPORT(checkCarrier);
}
