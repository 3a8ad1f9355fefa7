// What the forwarding thread shares with its calls. ../native.ts has the contract.
#pragma once
#include "glue.h"
#include "sender.h"

enum { PORTS = 2 };
enum { NOW_NS, DEADLINE_NS, BEFORE_WALL_NS, WALL_NS, AFTER_WALL_NS, SENT_NS };

struct received {
  int32_t offset, length, vlan, unused;
};

struct port {
  int fd, send_fd; // They differ on an egress port, where either may be -1.
  uint8_t *ring;   // NULL for a TAP device
  size_t slot_bytes, block_bytes, ring_bytes;
  uint32_t slots_per_block, slots, next_slot;
  int64_t ignored_until_ns;
  int has_no_carrier;
};

struct thread {
  uint8_t *arena;
  struct received *received;
  double *arrival_ns, *timing;
  struct outgoing *outgoing;
  struct port ports[PORTS], replaced[PORTS];
  struct sender *senders[PORTS];
  int waker;
  int64_t origin_ns, wall_origin_ns;
};

static inline int sends_on_socket(const struct port *port) {
  return port->ring != NULL || port->send_fd != port->fd;
}

static inline int64_t now_ns(const struct thread *thread) {
  return clock_ns(CLOCK_MONOTONIC) - thread->origin_ns;
}

static inline struct thread *thread_of(napi_env env) {
  void *thread;
  napi_get_instance_data(env, &thread);
  return thread;
}
