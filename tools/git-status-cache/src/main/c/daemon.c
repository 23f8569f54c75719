#include "daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "timer.h"

enum { RETRY_MICROSECONDS = 5000, MOST_DESCRIPTORS = 4096 };

/* Small, quick to start, and asleep when idle. */
static const char *const JAVA_OPTIONS[] = {
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-Xms24m",
    "-Xmn12m",
    "-XX:MinHeapFreeRatio=10",
    "-XX:MaxHeapFreeRatio=30",
    "-XX:-ShrinkHeapInSteps",
    "-XX:-UsePerfData",
    "-XX:AsyncDeflationInterval=0",
    "-XX:ServiceThreadCleanupInterval=0",
    "-XX:-UseDynamicNumberOfCompilerThreads",
    "-Xlog:disable",
    "-Dlibcache.monitorWhenIdle=false",
    "--enable-native-access=org.libcache.files",
};
enum { JAVA_OPTION_COUNT = sizeof JAVA_OPTIONS / sizeof JAVA_OPTIONS[0] };

_Noreturn void die(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fputs("git-status-cache: ", stderr);
  vfprintf(stderr, format, arguments);
  fputs("\n", stderr);
  va_end(arguments);
  exit(EXIT_MISUSE);
}

static char *joined(const char *first, const char *second) {
  char *both;
  if (asprintf(&both, "%s%s", first, second) < 0) {
    die("there is no memory");
  }
  return both;
}

static bool is_private_directory(const char *path) {
  struct stat status;
  return lstat(path, &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == geteuid() &&
         (status.st_mode & (S_IWGRP | S_IWOTH)) == 0;
}

struct sockaddr_un daemon_address(const char *path) {
  char directory[PATH_MAX] = "";
  const char *runtime = getenv("XDG_RUNTIME_DIR");
  if (path) {
    if (path[0] != '/' && !getcwd(directory, sizeof directory)) {
      die("cannot tell the current directory: %s", strerror(errno));
    }
  } else if (runtime && runtime[0] == '/' && is_private_directory(runtime)) {
    snprintf(directory, sizeof directory, "%s", runtime);
  } else {
    const char *temporary = getenv("TMPDIR");
    snprintf(directory, sizeof directory, "%s/git-status-cache-%u",
             temporary && temporary[0] == '/' ? temporary : "/tmp", geteuid());
    if (mkdir(directory, S_IRWXU) != 0 && !is_private_directory(directory)) {
      die("%s is not a directory of your own; set XDG_RUNTIME_DIR", directory);
    }
  }
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  size_t room = sizeof address.sun_path;
  if ((size_t)snprintf(address.sun_path, room, "%s%s%s", directory, directory[0] ? "/" : "",
                       path ? path : "git-status-cache.sock") >= room) {
    die("a socket's path has at most %zu bytes, and %s... has more", room - 1, address.sun_path);
  }
  return address;
}

/* The daemon outlives the shell that starts it, and must not take over its quirks. */
static void forget_the_caller(void) {
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, NULL);
  signal(SIGCHLD, SIG_DFL);
  unsetenv("JAVA_TOOL_OPTIONS");
  unsetenv("_JAVA_OPTIONS");
  unsetenv("JDK_JAVA_OPTIONS");
  setenv("LC_ALL", "C.UTF-8", 1);
  setenv("MALLOC_ARENA_MAX", "2", 1);
  if (chdir("/") != 0) {
    die("cannot leave the current directory: %s", strerror(errno));
  }
}

_Noreturn void daemon_become(const struct sockaddr_un *address) {
  char *bin = realpath("/proc/self/exe", NULL);
  if (!bin) {
    die("cannot tell where it is installed: %s", strerror(errno));
  }
  *strrchr(bin, '/') = '\0';
  const char *words[JAVA_OPTION_COUNT + 8] = {joined(bin, "/../lib/libcache/runtime/bin/java")};
  memcpy(words + 1, JAVA_OPTIONS, sizeof JAVA_OPTIONS);
  const char **next = words + 1 + JAVA_OPTION_COUNT;
  *next++ = "-p";
  *next++ = joined(bin, "/../lib/libcache/tools/git-status-cache.jar");
  *next++ = "-m";
  *next++ = "org.libcache.gitstatus/org.libcache.gitstatus.Daemon";
  *next = address->sun_path;
  forget_the_caller();
  execv(words[0], (char *const *)words);
  die("cannot run %s: %s", words[0], strerror(errno));
}

/* It keeps nothing of ours open, or a shell that reads our output would wait for it. */
static pid_t start(const struct sockaddr_un *address) {
  pid_t child = fork();
  if (child == 0) {
    setsid();
    int null = open("/dev/null", O_RDWR);
    for (int stream = STDIN_FILENO; null >= 0 && stream <= STDERR_FILENO; stream++) {
      dup2(null, stream);
    }
    if (syscall(SYS_close_range, STDERR_FILENO + 1, ~0U, 0) != 0) {
      for (int other = STDERR_FILENO + 1; other < MOST_DESCRIPTORS; other++) {
        close(other);
      }
    }
    daemon_become(address);
  }
  return child;
}

static int try_to_connect(const struct sockaddr_un *address) {
  int connection = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (connection < 0) {
    die("cannot make a socket: %s", strerror(errno));
  }
  if (connect(connection, (const struct sockaddr *)address, sizeof *address) != 0) {
    if (errno != ENOENT && errno != ECONNREFUSED && errno != EINTR) {
      die("cannot connect to %s: %s", address->sun_path, strerror(errno));
    }
    close(connection);
    return -1;
  }
  struct ucred peer;
  socklen_t size = sizeof peer;
  if (getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0 || peer.uid != geteuid()) {
    die("%s is another user's", address->sun_path);
  }
  return connection;
}

int daemon_connect(const struct sockaddr_un *address, bool may_start) {
  int connection = try_to_connect(address);
  pid_t child = connection < 0 && may_start && !timer_has_run_out() ? start(address) : 0;
  while (connection < 0 && may_start && !timer_has_run_out()) {
    /* One that loses a race with another ends too, but only once the other answers. */
    bool has_ended = child < 0 || waitpid(child, NULL, WNOHANG) == child;
    usleep(RETRY_MICROSECONDS);
    connection = try_to_connect(address);
    if (connection < 0 && has_ended) {
      die("the daemon did not start; `git-status-cache serve` says why");
    }
  }
  return connection;
}
