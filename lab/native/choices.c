// Holds a program as it chooses a congestion control, and reaches its socket. See seccomp_unotify(2).
#include "glue.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#if defined(SYS_pidfd_getfd) && defined(SECCOMP_USER_NOTIF_FLAG_CONTINUE)

#ifndef SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV
#define SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV (1UL << 5)
#endif

// As a sixth argument, this lets our own call pass, which would otherwise wait for itself.
#define OWN_CALL 0x61716d64
#define LOW_WORD(argument)                                                                         \
  (offsetof(struct seccomp_data, args[argument]) + 4 * (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__))
#define LOAD(offset) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)
#define SKIP(value, if_equal, otherwise) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, if_equal, otherwise)

static struct sock_filter instructions[] = {
    LOAD(offsetof(struct seccomp_data, nr)), SKIP(SYS_setsockopt, 0, 7),
    LOAD(LOW_WORD(1)), SKIP(IPPROTO_TCP, 0, 5),
    LOAD(LOW_WORD(2)), SKIP(TCP_CONGESTION, 0, 3),
    LOAD(LOW_WORD(5)), SKIP(OWN_CALL, 1, 0),
    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF),
    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
};

static int listener = -1;
static napi_threadsafe_function on_choice;
static uint64_t held_call;

static void resume(uint64_t call) {
  struct seccomp_notif_resp response = {.id = call, .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE};
  ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &response);
}

static void deliver(napi_env env, napi_value callback, void *context, void *data) {
  (void)context;
  struct seccomp_notif *call = data;
  if (env != NULL) {
    napi_value receiver, argv[] = {from_int(env, call->pid), from_int(env, call->data.args[0])};
    held_call = call->id;
    napi_get_undefined(env, &receiver);
    napi_call_function(env, receiver, callback, 2, argv, NULL);
  }
  resume(call->id);
  free(call);
}

static void *receive(void *unused) {
  for (struct seccomp_notif *call; (call = calloc(1, sizeof *call)) != NULL;) {
    if (ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, call) == 0) {
      if (napi_call_threadsafe_function(on_choice, call, napi_tsfn_blocking) != napi_ok) break;
      continue;
    }
    int error = errno;
    free(call);
    if (error != EINTR && error != ENOENT) break;
  }
  return unused;
}

static int borrow(pid_t pid, int fd) {
  int process = syscall(SYS_pidfd_open, pid, 0);
  if (process < 0) return -errno;
  int copy = syscall(SYS_pidfd_getfd, process, fd, 0);
  if (copy < 0) copy = -errno;
  close(process);
  return copy;
}

static int install(unsigned flags) {
  struct sock_fprog filter = {sizeof instructions / sizeof *instructions, instructions};
  // The filter is no sandbox, so it need not slow programs down against speculation.
  flags |= SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_SPEC_ALLOW;
  int fd = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &filter);
  if (fd >= 0 || errno != EACCES || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0) return fd;
  return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &filter);
}

FUNCTION(watchChoices) {
  ARGUMENTS(1);
  // A filter cannot be removed, so first see that the kernel can lend a socket.
  int copy = borrow(getpid(), STDERR_FILENO);
  if (copy < 0) return from_int(env, copy);
  close(copy);
  int fd = install(SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV);
  if (fd < 0 && errno == EINVAL) fd = install(0);
  if (fd < 0) return from_syscall(env, fd);
  listener = fd;
  napi_value name;
  napi_create_string_utf8(env, "choices", NAPI_AUTO_LENGTH, &name);
  napi_create_threadsafe_function(env, argv[0], NULL, name, 0, 1, NULL, NULL, NULL, deliver,
                                  &on_choice);
  napi_unref_threadsafe_function(env, on_choice);
  pthread_t thread;
  int error = pthread_create(&thread, NULL, receive, NULL);
  // With no listener a choice fails, where it would otherwise wait for ever.
  if (error != 0) close(listener);
  return from_int(env, -error);
}

FUNCTION(borrowSocket) {
  ARGUMENTS(2);
  int copy = borrow(to_int(env, argv[0]), to_int(env, argv[1]));
  if (ioctl(listener, SECCOMP_IOCTL_NOTIF_ID_VALID, &held_call) == 0) return from_int(env, copy);
  // The caller has gone, and its process id may be another's by now.
  if (copy >= 0) close(copy);
  return from_int(env, -ESRCH);
}

FUNCTION(readTcpState) {
  ARGUMENTS(1);
  uint8_t state;
  int result = getsockopt(to_int(env, argv[0]), IPPROTO_TCP, TCP_INFO, &state, &(socklen_t){1});
  return from_syscall(env, result < 0 ? result : state);
}

FUNCTION(readMark) {
  ARGUMENTS(1);
  uint32_t mark = 0;
  getsockopt(to_int(env, argv[0]), SOL_SOCKET, SO_MARK, &mark, &(socklen_t){sizeof mark});
  return from_double(env, mark);
}

FUNCTION(setMark) {
  ARGUMENTS(2);
  int32_t mark = to_int(env, argv[1]);
  return from_syscall(env, setsockopt(to_int(env, argv[0]), SOL_SOCKET, SO_MARK, &mark, sizeof mark));
}

FUNCTION(setCongestionControl) {
  ARGUMENTS(2);
  char name[32];
  to_text(env, argv[1], name, sizeof name);
  return from_syscall(env, syscall(SYS_setsockopt, to_int(env, argv[0]), IPPROTO_TCP,
                                   TCP_CONGESTION, name, strlen(name), OWN_CALL));
}

NAPI_MODULE_INIT() {
  EXPORT(watchChoices);
  EXPORT(borrowSocket);
  EXPORT(readTcpState);
  EXPORT(readMark);
  EXPORT(setMark);
  EXPORT(setCongestionControl);
  return exports;
}

#else

// The headers are older than Linux 5.6.
FUNCTION(watchChoices) {
  (void)info;
  return from_int(env, -ENOSYS);
}

NAPI_MODULE_INIT() {
  EXPORT(watchChoices);
  return exports;
}

#endif
