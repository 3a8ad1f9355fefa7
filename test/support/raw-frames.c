// raw-frames send IFNAME: sends each line of hex on standard input as one frame.
// raw-frames send-vnet IFNAME: the same, but each line starts with a virtio-net header.
// raw-frames receive IFNAME: prints each arriving frame as hex, its VLAN tag put back.
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

static unsigned char frame[65536];

static int send_lines(int fd) {
  static char line[2 * sizeof frame];
  while (fgets(line, sizeof line, stdin)) {
    size_t length = strlen(line) / 2;
    for (size_t at = 0; at < length; at++) sscanf(line + 2 * at, "%2hhx", &frame[at]);
    if (send(fd, frame, length, 0) < 0) return perror("send"), 1;
  }
  return 0;
}

static int print_frames(int fd) {
  int on = 1, buffer_bytes = 4 << 20;
  setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer_bytes, sizeof buffer_bytes);
  setsockopt(fd, SOL_PACKET, PACKET_AUXDATA, &on, sizeof on);
  setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof on);
  fputs("listening\n", stderr);
  for (;;) {
    _Alignas(struct cmsghdr) char control[256];
    struct iovec piece = {frame, sizeof frame};
    struct msghdr message = {
        .msg_iov = &piece, .msg_iovlen = 1, .msg_control = control, .msg_controllen = 256};
    ssize_t length = recvmsg(fd, &message, 0);
    if (length < 0) return perror("receive"), 1;
    struct tpacket_auxdata *extra = (void *)CMSG_DATA(CMSG_FIRSTHDR(&message));
    for (ssize_t at = 0; at < length; at++) {
      if (at == 12 && (extra->tp_status & TP_STATUS_VLAN_VALID))
        printf("%04x%04x", extra->tp_vlan_tpid, extra->tp_vlan_tci);
      printf("%02x", frame[at]);
    }
    puts("");
    fflush(stdout);
  }
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                .sll_protocol = htons(ETH_P_ALL),
                                .sll_ifindex = if_nametoindex(argv[2])};
  int fd = socket(AF_PACKET, SOCK_RAW, 0);
  if (bind(fd, (struct sockaddr *)&address, sizeof address) < 0) return perror("bind"), 1;
  if (strcmp(argv[1], "receive") == 0) return print_frames(fd);
  int has_vnet = strcmp(argv[1], "send-vnet") == 0;
  setsockopt(fd, SOL_PACKET, PACKET_VNET_HDR, &has_vnet, sizeof has_vnet);
  return send_lines(fd);
}
