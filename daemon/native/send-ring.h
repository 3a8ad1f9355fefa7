// Sends a frame that send() would refuse as too long. Beyond the MTU, a packet socket allows only an
// 802.1Q tag, but it checks no length in a transmit ring whose frames have virtio-net headers.
#pragma once
#include <sys/uio.h>

struct send_ring;

// NULL without the right to open a packet socket. This blocks for some milliseconds.
struct send_ring *open_send_ring(void);
void close_send_ring(struct send_ring *ring);
// Sends the two pieces to the interface of `port_fd`, with that socket's mark. Returns 0 or an errno.
int send_through_ring(struct send_ring *ring, int port_fd, const struct iovec *pieces);
