// Sends batches of frames: at once, or on a thread of their own while the caller goes on.
#pragma once
#include "send-ring.h"

#include <stdint.h>
#include <time.h>

enum { BATCH = 64, HANDED_BATCHES = 8, NS_PER_SECOND = 1000000000 };

struct outgoing {
  int32_t header_offset, header_length, body_offset, body_length, error, is_retried;
  int32_t needs_ring, unused;
};

struct batch {
  uint8_t *arena;
  struct outgoing *rows;
  struct send_ring *send_ring;
  int count, fd, is_socket, has_no_carrier;
};

struct sender;

static inline int64_t clock_ns(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * (int64_t)NS_PER_SECOND + time.tv_nsec;
}

void send_batch(struct batch batch);
// Whether earlier frames are still in the qdisc or the NIC of the batch's port.
int has_unsent_frames(struct batch batch);
// Returns 0 or an errno. The new thread inherits the caller's priority.
int start_sender(struct sender **sender);
void stop_sender(struct sender *sender);
// Copies the rows, but not their frames. At most HANDED_BATCHES may be out.
void hand_over(struct sender *sender, struct batch batch, int drains_first);
// Copies out the oldest batch's rows. Returns when its send began, or -1 if it has not ended.
int64_t take_back(struct sender *sender, struct outgoing *rows, int waits);
