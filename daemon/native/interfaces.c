// Asks the kernel about interfaces. TypeScript writes and reads the netlink messages.
#include "glue.h"

#include <fcntl.h>
#include <linux/if_tun.h>
#include <linux/netlink.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

static int open_netlink(int protocol) {
  return socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);
}

FUNCTION(openNetlink) {
  ARGUMENTS(1);
  return from_syscall(env, open_netlink(to_int(env, argv[0])));
}

// A TAP device may have been moved to another namespace; a socket stays in the one it was made in.
FUNCTION(openNetlinkBesideTap) {
  ARGUMENTS(1);
  int there = ioctl(to_int(env, argv[0]), TUNGETDEVNETNS);
  if (there < 0) return from_syscall(env, there);
  int here = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC), fd = -1;
  struct stat ours, theirs;
  if (fstat(here, &ours) == 0 && fstat(there, &theirs) == 0) {
    if (ours.st_ino == theirs.st_ino) {
      fd = open_netlink(NETLINK_ROUTE);
    } else if (setns(here, CLONE_NEWNET) == 0 && setns(there, CLONE_NEWNET) == 0) {
      // Entering our own namespace first proved that we are allowed to return to it.
      fd = open_netlink(NETLINK_ROUTE);
      if (setns(here, CLONE_NEWNET) < 0) abort();
    }
  }
  napi_value result = from_syscall(env, fd);
  close(there);
  close(here);
  return result;
}

FUNCTION(tapName) {
  ARGUMENTS(1);
  struct ifreq request = {0};
  ioctl(to_int(env, argv[0]), TUNGETIFF, &request);
  napi_value name;
  napi_create_string_utf8(env, request.ifr_name, NAPI_AUTO_LENGTH, &name);
  return name;
}

// Sends one ethtool command, whose request and reply share the caller's buffer.
FUNCTION(ethtool) {
  ARGUMENTS(3);
  struct ifreq request = {.ifr_data = to_array(env, argv[2], NULL)};
  to_text(env, argv[1], request.ifr_name, IFNAMSIZ);
  return from_syscall(env, ioctl(to_int(env, argv[0]), SIOCETHTOOL, &request));
}

void export_interfaces(napi_env env, napi_value exports) {
  EXPORT(openNetlink);
  EXPORT(openNetlinkBesideTap);
  EXPORT(tapName);
  EXPORT(ethtool);
}
