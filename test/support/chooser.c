// chooser connect|listen ADDRESS CHOICE...: each socket chooses one congestion control, or with "-"
// none, and the program prints which it then has. A listener takes one connection for each choice.
#include <arpa/inet.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FIRST_PORT 9000

static void *run(void *arguments) {
  char **argv = arguments;
  int listens = strcmp(argv[1], "listen") == 0, count = 0, fds[16];
  struct sockaddr_in v4 = {.sin_family = AF_INET};
  struct sockaddr_in6 v6 = {.sin6_family = AF_INET6};
  int is_v4 = inet_pton(AF_INET, argv[2], &v4.sin_addr);
  inet_pton(AF_INET6, argv[2], &v6.sin6_addr);
  struct sockaddr *address = is_v4 ? (void *)&v4 : (void *)&v6;
  socklen_t size = is_v4 ? sizeof v4 : sizeof v6;
  for (char **choice = argv + 3; *choice; choice++) {
    v4.sin_port = v6.sin6_port = htons(FIRST_PORT + count);
    int fd = fds[count++] = socket(address->sa_family, SOCK_STREAM, 0);
    if (**choice != '-') setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, *choice, strlen(*choice));
    if (listens && (bind(fd, address, size) || listen(fd, 1))) exit(1);
    while (!listens && connect(fd, address, size)) usleep(10000);
  }
  char line[256] = "";
  for (int at = 0; at < count; at++) {
    char name[17] = "";
    int fd = listens ? accept(fds[at], NULL, NULL) : fds[at];
    getsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, name, &(socklen_t){16});
    strcat(strcat(line, " "), name);
  }
  printf("%s:%s\n", argv[1], line);
  fflush(stdout);
  // The listener's end closes the connections, so that it has printed before the other side ends.
  if (!listens) return (void *)read(fds[0], line, 1);
  return NULL;
}

// The sockets belong to a second thread, whose id is not that of the process.
int main(int argc, char **argv) {
  pthread_t thread;
  return argc < 4 || pthread_create(&thread, NULL, run, argv) || pthread_join(thread, NULL);
}
