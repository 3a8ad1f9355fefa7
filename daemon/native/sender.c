#include "glue.h"
#include "sender.h"

#include <linux/sockios.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/uio.h>

enum { DRAIN_POLL_NS = 10000, LONGEST_DRAIN_NS = 20000000 };

struct slot {
  struct batch batch;
  struct outgoing rows[BATCH];
  int64_t sent_ns;
  int drains_first;
};

// A slot belongs to the sender's thread from its post on `handed` until its post on `sent`.
struct sender {
  pthread_t thread;
  sem_t handed, sent;
  struct slot slots[HANDED_BATCHES];
  int next_to_fill, next_to_take, is_stopping;
};

static int describe(struct batch batch, int index, struct iovec *pieces) {
  const struct outgoing *row = &batch.rows[index];
  pieces[0] = (struct iovec){batch.arena + row->header_offset, row->header_length};
  pieces[1] = (struct iovec){batch.arena + row->body_offset, row->body_length};
  return row->body_length > 0 ? 2 : 1;
}

static void write_tap(struct batch batch) {
  for (int index = 0; index < batch.count; index++) {
    struct iovec pieces[2];
    int piece_count = describe(batch, index, pieces);
    if (writev(batch.fd, pieces, piece_count) < 0) batch.rows[index].error = errno;
  }
}

static int takes_ring(struct batch batch, int index) {
  return batch.rows[index].needs_ring && batch.send_ring;
}

static void write_socket(struct batch batch) {
  struct iovec pieces[BATCH][2];
  struct mmsghdr messages[BATCH];
  for (int index = 0; index < batch.count; index++) {
    int piece_count = describe(batch, index, pieces[index]);
    messages[index].msg_hdr = (struct msghdr){.msg_iov = pieces[index], .msg_iovlen = piece_count};
  }
  for (int done = 0, end = 0; done < batch.count;) {
    while (end < batch.count && !takes_ring(batch, end)) end++;
    if (done == end) {
      batch.rows[done].error = send_through_ring(batch.send_ring, batch.fd, pieces[done]);
      done = ++end;
      continue;
    }
    int sent = sendmmsg(batch.fd, messages + done, end - done, MSG_DONTWAIT);
    if (sent > 0) done += sent;
    else batch.rows[done++].error = errno;
    if (sent > 0 && done < end) batch.rows[done].is_retried = 1;
  }
}

void send_batch(struct batch batch) {
  for (int index = 0; index < batch.count; index++) {
    batch.rows[index].error = batch.has_no_carrier ? ENETDOWN : 0;
    batch.rows[index].is_retried = 0;
  }
  if (!batch.has_no_carrier) (batch.is_socket ? write_socket : write_tap)(batch);
}

int has_unsent_frames(struct batch batch) {
  int bytes;
  return batch.is_socket && ioctl(batch.fd, SIOCOUTQ, &bytes) == 0 && bytes > 0;
}

// A port that has stopped must not hold the thread for ever.
static void await_drain(struct batch batch) {
  int64_t end_ns = clock_ns(CLOCK_MONOTONIC) + LONGEST_DRAIN_NS;
  while (has_unsent_frames(batch) && clock_ns(CLOCK_MONOTONIC) < end_ns)
    nanosleep(&(struct timespec){.tv_nsec = DRAIN_POLL_NS}, NULL);
}

// Only a signal makes the wait fail.
static void await_post(sem_t *semaphore) {
  while (sem_wait(semaphore) < 0) continue;
}

static void *run_sender(void *data) {
  struct sender *sender = data;
  pthread_setname_np(pthread_self(), "aqmd sender");
  for (int next = 0;; next = (next + 1) % HANDED_BATCHES) {
    await_post(&sender->handed);
    if (__atomic_load_n(&sender->is_stopping, __ATOMIC_RELAXED)) return NULL;
    if (sender->slots[next].drains_first) await_drain(sender->slots[next].batch);
    sender->slots[next].sent_ns = clock_ns(CLOCK_MONOTONIC);
    send_batch(sender->slots[next].batch);
    sem_post(&sender->sent);
  }
}

int start_sender(struct sender **result) {
  struct sender *sender = calloc(1, sizeof *sender);
  if (!sender) return ENOMEM;
  sem_init(&sender->handed, 0, 0);
  sem_init(&sender->sent, 0, 0);
  int error = pthread_create(&sender->thread, NULL, run_sender, sender);
  if (error) free(sender);
  else *result = sender;
  return error;
}

void stop_sender(struct sender *sender) {
  __atomic_store_n(&sender->is_stopping, 1, __ATOMIC_RELAXED);
  sem_post(&sender->handed);
  pthread_join(sender->thread, NULL);
  free(sender);
}

void hand_over(struct sender *sender, struct batch batch, int drains_first) {
  struct slot *slot = &sender->slots[sender->next_to_fill];
  sender->next_to_fill = (sender->next_to_fill + 1) % HANDED_BATCHES;
  batch.rows = memcpy(slot->rows, batch.rows, batch.count * sizeof *batch.rows);
  slot->batch = batch;
  slot->drains_first = drains_first;
  sem_post(&sender->handed);
}

int64_t take_back(struct sender *sender, struct outgoing *rows, int waits) {
  if (waits) await_post(&sender->sent);
  else if (sem_trywait(&sender->sent) < 0) return -1;
  const struct slot *slot = &sender->slots[sender->next_to_take];
  sender->next_to_take = (sender->next_to_take + 1) % HANDED_BATCHES;
  memcpy(rows, slot->rows, slot->batch.count * sizeof *rows);
  return slot->sent_ns;
}
