/* Linked into a test program, it sends the program's TCP connections through the proxy on the
 * loopback port PROXY_PORT. The first two bytes tell the proxy which port was meant. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

int connect(int socket, __CONST_SOCKADDR_ARG address, socklen_t length) {
  if (address.__sockaddr__->sa_family != AF_INET)
    return syscall(SYS_connect, socket, address.__sockaddr__, length);
  const in_port_t meant = address.__sockaddr_in__->sin_port;
  const struct sockaddr_in proxy = {.sin_family = AF_INET,
                                    .sin_port = htons(atoi(getenv("PROXY_PORT"))),
                                    .sin_addr = {htonl(INADDR_LOOPBACK)}};
  const int flags = fcntl(socket, F_GETFL);
  fcntl(socket, F_SETFL, flags & ~O_NONBLOCK);
  const int through = syscall(SYS_connect, socket, &proxy, sizeof proxy) == 0 &&
                      write(socket, &meant, sizeof meant) == sizeof meant;
  fcntl(socket, F_SETFL, flags);
  return through ? 0 : -1;
}
