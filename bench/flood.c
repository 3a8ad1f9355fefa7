// flood BYTES PER_SECOND SECONDS FLOWS: sends UDP frames on eth0, and prints how many in how long.
#define _GNU_SOURCE
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

enum { BATCH = 64, LONGEST = 1514, IP = 14, UDP = 34 };

static double seconds_now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static void put16(uint8_t *place, unsigned value) {
  place[0] = value >> 8;
  place[1] = value;
}

// No host has the destination's MAC address, so the receiver spends little on these.
static void write_headers(uint8_t *frame, int bytes) {
  memcpy(frame, (uint8_t[]){2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 8, 0}, IP);
  memcpy(frame + IP, (uint8_t[]){0x45, 0, 0, 0, 0, 0, 0, 0, 64, 17, 0, 0, 10, 0, 0, 1, 10, 0, 0, 2}, 20);
  put16(frame + IP + 2, bytes - IP);
  put16(frame + IP + 10, ~(0x4500 + bytes - IP + 0x4011 + 0x0a00 + 1 + 0x0a00 + 2));
  put16(frame + UDP + 4, bytes - UDP);
}

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  int bytes = atoi(argv[1]), fd = socket(AF_PACKET, SOCK_RAW, 0);
  double per_second = atof(argv[2]), seconds = atof(argv[3]);
  long flows = atol(argv[4]), sent = 0;
  struct sockaddr_ll port = {.sll_family = AF_PACKET, .sll_ifindex = if_nametoindex("eth0")};
  if (bytes > LONGEST || bind(fd, (struct sockaddr *)&port, sizeof port) < 0) return 1;

  static uint8_t frames[BATCH][LONGEST];
  static struct iovec pieces[BATCH];
  static struct mmsghdr messages[BATCH];
  for (int row = 0; row < BATCH; row++) {
    write_headers(frames[row], bytes);
    pieces[row] = (struct iovec){frames[row], bytes};
    messages[row].msg_hdr = (struct msghdr){.msg_iov = &pieces[row], .msg_iovlen = 1};
  }

  // A slow flood need not keep a core awake.
  struct timespec pause = {.tv_nsec = per_second < 5000 ? 1e8 / per_second : 20000};
  double start = seconds_now(), elapsed;
  while ((elapsed = seconds_now() - start) < seconds) {
    long due = elapsed * per_second - sent;
    if (due > BATCH) due = BATCH;
    for (int row = 0; row < due; row++) {
      long flow = (sent + row) % flows;
      put16(frames[row] + UDP, 10000 + flow % 50000);
      put16(frames[row] + UDP + 2, 10000 + flow / 50000 % 50000);
    }
    int count = due > 0 ? sendmmsg(fd, messages, due, 0) : 0;
    if (count > 0) sent += count;
    if (due < BATCH) nanosleep(&pause, NULL);
  }
  printf("%ld %f", sent, elapsed);
}
