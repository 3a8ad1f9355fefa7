#include "glue.h"
#include "send-ring.h"

#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

enum { SLOT_BYTES = 128 << 10, BUFFER_BYTES = 32 << 20 };

// One slot is enough, since the kernel is made to copy each frame out of it.
struct send_ring {
  int fd, mark;
  struct tpacket2_hdr *slot;
};

static int set_option(int fd, int level, int name, int value) {
  return setsockopt(fd, level, name, &value, sizeof value);
}

static void *map_slot(int fd) {
  struct tpacket_req shape = {SLOT_BYTES, 1, SLOT_BYTES, 1};
  if (set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, BUFFER_BYTES) < 0)
    set_option(fd, SOL_SOCKET, SO_SNDBUF, BUFFER_BYTES);
  if (set_option(fd, SOL_PACKET, PACKET_VERSION, TPACKET_V2) < 0 ||
      set_option(fd, SOL_PACKET, PACKET_VNET_HDR, 1) < 0 ||
      setsockopt(fd, SOL_PACKET, PACKET_TX_RING, &shape, sizeof shape) < 0)
    return MAP_FAILED;
  return mmap(NULL, SLOT_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
}

struct send_ring *open_send_ring(void) {
  struct send_ring *ring = calloc(1, sizeof *ring);
  if (!ring) return NULL;
  ring->fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
  ring->slot = map_slot(ring->fd);
  if (ring->slot != MAP_FAILED) return ring;
  close_send_ring(ring);
  return NULL;
}

void close_send_ring(struct send_ring *ring) {
  if (ring->slot != MAP_FAILED) munmap(ring->slot, SLOT_BYTES);
  if (ring->fd >= 0) close(ring->fd);
  free(ring);
}

static int copy_mark(struct send_ring *ring, int port_fd) {
  int mark;
  socklen_t size = sizeof mark;
  if (getsockopt(port_fd, SOL_SOCKET, SO_MARK, &mark, &size) < 0) return -1;
  if (mark != ring->mark && set_option(ring->fd, SOL_SOCKET, SO_MARK, mark) < 0) return -1;
  ring->mark = mark;
  return 0;
}

int send_through_ring(struct send_ring *ring, int port_fd, const struct iovec *pieces) {
  struct tpacket2_hdr *slot = ring->slot;
  struct virtio_net_hdr *header = (void *)((char *)slot + TPACKET_ALIGN(sizeof *slot));
  size_t bytes = pieces[0].iov_len + pieces[1].iov_len;
  if (bytes - sizeof *header > UINT16_MAX) return EMSGSIZE;
  struct sockaddr_ll address = {0};
  socklen_t size = sizeof address;
  if (getsockname(port_fd, (struct sockaddr *)&address, &size) < 0 || copy_mark(ring, port_fd) < 0)
    return errno;

  memcpy(header, pieces[0].iov_base, pieces[0].iov_len);
  memcpy((char *)header + pieces[0].iov_len, pieces[1].iov_base, pieces[1].iov_len);
  // The kernel copies hdr_len bytes at once, and would read the rest from the slot later.
  header->hdr_len = bytes - sizeof *header;
  slot->tp_len = bytes;
  // An earlier frame clears the slot's status when it is freed. The kernel then sends nothing, so
  // retry.
  ssize_t sent;
  do {
    __atomic_store_n(&slot->tp_status, TP_STATUS_SEND_REQUEST, __ATOMIC_RELEASE);
    sent = sendto(ring->fd, NULL, 0, MSG_DONTWAIT, (struct sockaddr *)&address, sizeof address);
  } while (sent == 0);
  return sent < 0 ? errno : 0;
}
