/* Finding, starting and reaching the daemon. */
#ifndef GIT_STATUS_CACHE_DAEMON_H
#define GIT_STATUS_CACHE_DAEMON_H

#include <stdbool.h>
#include <sys/un.h>

enum { EXIT_ERROR_REPLY = 1, EXIT_MISUSE = 2, EXIT_NO_ANSWER = 3 };

/* Prints a message and exits with EXIT_MISUSE. */
_Noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Returns the address of a path; or if that is NULL, of the user's own socket. */
struct sockaddr_un daemon_address(const char *path);

/* Turns this process into the daemon. */
_Noreturn void daemon_become(const struct sockaddr_un *address);

/* Returns a connection. It may start a daemon and wait for it. Returns -1 if none answers in time.
 */
int daemon_connect(const struct sockaddr_un *address, bool may_start);

#endif
