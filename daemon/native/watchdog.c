// A timer in the kernel that kills this process, even a stopped one, unless it is set again in time.
#include "glue.h"

#include <signal.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

// The C library's wrappers would need librt before glibc 2.34.
static int timer = -1, patience_seconds;

static int set_timer(int seconds) {
  return syscall(SYS_timer_settime, timer, 0, &(struct itimerspec){.it_value = {seconds, 0}}, NULL);
}

FUNCTION(setWatchdog) {
  ARGUMENTS(1);
  struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
  if (timer < 0 && syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &timer) < 0)
    return from_syscall(env, -1);
  int seconds = to_int(env, argv[0]);
  __atomic_store_n(&patience_seconds, seconds, __ATOMIC_RELEASE);
  return from_syscall(env, set_timer(seconds));
}

FUNCTION(feedWatchdog) {
  (void)env, (void)info;
  int seconds = __atomic_load_n(&patience_seconds, __ATOMIC_ACQUIRE);
  if (seconds > 0) set_timer(seconds);
  return NULL;
}

void export_watchdog(napi_env env, napi_value exports) {
  EXPORT(setWatchdog);
  EXPORT(feedWatchdog);
}
