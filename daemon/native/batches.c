// Moves batches of frames between the ports and the caller's arena. ../native.ts has the contract.
#include "thread.h"

#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { VNET = sizeof(struct virtio_net_hdr) };

static void read_wall_clock(struct thread *thread) {
  thread->timing[BEFORE_WALL_NS] = now_ns(thread);
  thread->timing[WALL_NS] = clock_ns(CLOCK_REALTIME) - thread->wall_origin_ns;
  thread->timing[AFTER_WALL_NS] = now_ns(thread);
}

static struct tpacket2_hdr *ring_slot(const struct port *port, uint32_t ahead) {
  uint32_t slot = (port->next_slot + ahead) % port->slots;
  return (void *)(port->ring + slot / port->slots_per_block * port->block_bytes +
                  slot % port->slots_per_block * port->slot_bytes);
}

FUNCTION(peekRing) {
  ARGUMENTS(1);
  struct thread *thread = thread_of(env);
  struct port *port = &thread->ports[to_int(env, argv[0])];
  int count = 0;
  for (; count < BATCH; count++) {
    struct tpacket2_hdr *slot = ring_slot(port, count);
    uint32_t status = __atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE);
    if (!(status & TP_STATUS_USER)) break;
    // A frame too long for its slot waits whole in the socket, unless that was full.
    int is_whole = slot->tp_snaplen == slot->tp_len || (status & TP_STATUS_COPY);
    uint32_t vlan = (uint32_t)slot->tp_vlan_tpid << 16 | slot->tp_vlan_tci;
    thread->received[count].length = is_whole ? (int32_t)slot->tp_len : -1;
    thread->received[count].vlan = status & TP_STATUS_VLAN_VALID ? (int32_t)vlan : 0;
    thread->arrival_ns[count] =
        slot->tp_sec * (int64_t)NS_PER_SECOND + slot->tp_nsec - thread->wall_origin_ns;
  }
  // This comes last, so that it shows any step of the clock that came before a frame's timestamp.
  read_wall_clock(thread);
  return from_int(env, count);
}

// Returns whether the kernel could not describe the frame.
static int receive_long_frame(int fd, uint8_t *arena, struct received *row) {
  uint8_t discarded[VNET];
  int is_wanted = row->offset >= 0;
  ssize_t length;
  do {
    length = is_wanted ? recv(fd, arena + row->offset - VNET, VNET + row->length, MSG_TRUNC)
                       : recv(fd, discarded, VNET, MSG_TRUNC);
    // A socket reports once that its interface went down, and keeps its frames.
  } while (length < 0 && errno == ENETDOWN);
  if (length != VNET + row->length) row->length = -1;
  return length < 0 && errno == EINVAL && is_wanted;
}

FUNCTION(fetchRing) {
  ARGUMENTS(2);
  struct thread *thread = thread_of(env);
  struct port *port = &thread->ports[to_int(env, argv[0])];
  int count = to_int(env, argv[1]), unreadable = 0;
  for (int index = 0; index < count; index++) {
    struct tpacket2_hdr *slot = ring_slot(port, index);
    struct received *row = &thread->received[index];
    if (slot->tp_status & TP_STATUS_COPY)
      unreadable += receive_long_frame(port->fd, thread->arena, row);
    else if (row->offset >= 0)
      memcpy(thread->arena + row->offset - VNET, (uint8_t *)slot + slot->tp_mac - VNET,
             VNET + row->length);
    __atomic_store_n(&slot->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
  }
  port->next_slot = (port->next_slot + count) % port->slots;
  return from_int(env, unreadable);
}

FUNCTION(readTap) {
  ARGUMENTS(3);
  struct thread *thread = thread_of(env);
  int fd = thread->ports[to_int(env, argv[0])].fd, wanted = to_int(env, argv[1]), count = 0;
  size_t capacity = to_int(env, argv[2]);
  for (; fd >= 0 && count < wanted; count++) {
    struct received *row = &thread->received[count];
    ssize_t length = read(fd, thread->arena + row->offset - VNET, VNET + capacity);
    if (length < VNET) break;
    row->length = length - VNET;
    row->vlan = 0;
    thread->arrival_ns[count] = now_ns(thread);
  }
  return from_int(env, count);
}

static struct batch describe_batch(const struct thread *thread, int side, int count) {
  const struct port *port = &thread->ports[side];
  return (struct batch){.arena = thread->arena,
                        .rows = thread->outgoing,
                        .send_ring = thread->send_rings[side],
                        .count = count,
                        .fd = port->send_fd,
                        .is_socket = sends_on_socket(port),
                        .has_no_carrier = port->has_no_carrier};
}

FUNCTION(sendBatch) {
  ARGUMENTS(2);
  send_batch(describe_batch(thread_of(env), to_int(env, argv[0]), to_int(env, argv[1])));
  return NULL;
}

FUNCTION(startSender) {
  ARGUMENTS(1);
  return from_int(env, -start_sender(&thread_of(env)->senders[to_int(env, argv[0])]));
}

FUNCTION(handOverBatch) {
  ARGUMENTS(3);
  struct thread *thread = thread_of(env);
  int side = to_int(env, argv[0]);
  struct batch batch = describe_batch(thread, side, to_int(env, argv[1]));
  hand_over(thread->senders[side], batch, to_int(env, argv[2]));
  return NULL;
}

FUNCTION(hasUnsentFrames) {
  ARGUMENTS(1);
  return from_int(env, has_unsent_frames(describe_batch(thread_of(env), to_int(env, argv[0]), 0)));
}

FUNCTION(takeBackBatch) {
  ARGUMENTS(2);
  struct thread *thread = thread_of(env);
  struct sender *sender = thread->senders[to_int(env, argv[0])];
  int64_t sent_ns = take_back(sender, thread->outgoing, to_int(env, argv[1]));
  if (sent_ns >= 0) thread->timing[SENT_NS] = sent_ns - thread->origin_ns;
  return from_int(env, sent_ns >= 0);
}

void export_batches(napi_env env, napi_value exports) {
  EXPORT(peekRing);
  EXPORT(fetchRing);
  EXPORT(readTap);
  EXPORT(sendBatch);
  EXPORT(startSender);
  EXPORT(handOverBatch);
  EXPORT(hasUnsentFrames);
  EXPORT(takeBackBatch);
}
