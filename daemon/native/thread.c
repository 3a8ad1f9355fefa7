// Starts the forwarding thread, reads its clock, and lets it sleep until there is work.
#include "thread.h"

#include <linux/sched/types.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { DEAD_PORT_PAUSE_NS = 100000000 };
enum { SHORTEST_SLICE_NS = 100000, RAISED_NICE = -15 };

static void free_thread(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  struct thread *thread = data;
  for (int side = 0; side < PORTS; side++) {
    struct port *port = &thread->ports[side], *replaced = &thread->replaced[side];
    if (thread->senders[side]) stop_sender(thread->senders[side]);
    if (thread->send_rings[side]) close_send_ring(thread->send_rings[side]);
    if (port->ring) munmap(port->ring, port->ring_bytes);
    if (replaced->ring) munmap(replaced->ring, replaced->ring_bytes);
  }
  free(thread);
}

// From Linux 6.12, a thread that asks for a short time slice need not wait for another's to end.
// A higher priority helps too, where it is allowed and the user has chosen no other.
static void ask_for_prompt_wakes(void) {
  struct sched_attr attributes = {0};
  if (syscall(SYS_sched_getattr, 0, &attributes, sizeof attributes, 0) < 0) return;
  if (attributes.sched_policy != 0) return;
  attributes.sched_runtime = SHORTEST_SLICE_NS;
  syscall(SYS_sched_setattr, 0, &attributes, 0);
  if (attributes.sched_nice != 0) return;
  attributes.sched_nice = RAISED_NICE;
  syscall(SYS_sched_setattr, 0, &attributes, 0);
}

FUNCTION(startThread) {
  ARGUMENTS(6);
  struct thread *thread = malloc(sizeof *thread);
  if (!thread) return from_int(env, -ENOMEM);
  // Opening these blocks, so it is done before the clock starts.
  struct send_ring *left = open_send_ring(), *right = open_send_ring();
  *thread = (struct thread){.arena = to_array(env, argv[0], NULL),
                            .received = to_array(env, argv[1], NULL),
                            .arrival_ns = to_array(env, argv[2], NULL),
                            .outgoing = to_array(env, argv[3], NULL),
                            .timing = to_array(env, argv[4], NULL),
                            .send_rings = {left, right},
                            .waker = to_int(env, argv[5]),
                            .origin_ns = clock_ns(CLOCK_MONOTONIC),
                            .wall_origin_ns = clock_ns(CLOCK_REALTIME)};
  napi_set_instance_data(env, thread, free_thread, NULL);
  ask_for_prompt_wakes();
  // By default the kernel may add 50 µs to every time-out.
  return from_syscall(env, prctl(PR_SET_TIMERSLACK, 1UL));
}

FUNCTION(readClock) {
  (void)info;
  struct thread *thread = thread_of(env);
  thread->timing[NOW_NS] = now_ns(thread);
  return NULL;
}

// poll reports an error until it is cleared. A socket's is cleared, and a dead TAP device is
// ignored for a while, or the loop would spin.
static void silence_error(struct port *port, int64_t now) {
  int error;
  socklen_t size = sizeof error;
  if (port->ring) getsockopt(port->fd, SOL_SOCKET, SO_ERROR, &error, &size);
  else port->ignored_until_ns = now + DEAD_PORT_PAUSE_NS;
}

FUNCTION(waitForWork) {
  ARGUMENTS(PORTS);
  struct thread *thread = thread_of(env);
  int64_t now = now_ns(thread), left_ns = (int64_t)thread->timing[DEADLINE_NS] + 1 - now;
  if (left_ns <= 0) return NULL;

  struct pollfd watched[PORTS + 1] = {[PORTS] = {.fd = thread->waker, .events = POLLIN}};
  for (int side = 0; side < PORTS; side++) {
    struct port *port = &thread->ports[side];
    watched[side].fd = to_int(env, argv[side]) && now >= port->ignored_until_ns ? port->fd : -1;
    watched[side].events = POLLIN;
  }
  struct timespec timeout = {left_ns / NS_PER_SECOND, left_ns % NS_PER_SECOND};
  if (ppoll(watched, PORTS + 1, &timeout, NULL) <= 0) return NULL;

  for (int side = 0; side < PORTS; side++)
    if (watched[side].revents & POLLERR) silence_error(&thread->ports[side], now);
  eventfd_t wakes;
  if (watched[PORTS].revents) eventfd_read(thread->waker, &wakes);
  return NULL;
}

void export_thread(napi_env env, napi_value exports) {
  EXPORT(startThread);
  EXPORT(readClock);
  EXPORT(waitForWork);
}
