#include "kernel_files.h"

#include <dirent.h>
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "gate.h"
#include "races.h"
#include "spawn.h"

enum { MOST_KEPT = 128 };

/* close_range's number and flag, which older headers lack. They are the same on every platform. */
enum { CLOSE_RANGE = 436, UNSHARE_FIRST = 2 };

/* One request at a time, under the lock. */
static struct {
  pthread_mutex_t lock;
  bool has_thread;
  gate_t asked;
  gate_t answered;
  const char *path;
  char *buffer;
  size_t size; /* the capacity, and then the answer */
} request = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* The thread's own. */
static struct {
  char *path;
  int fd;
} kept[MOST_KEPT];
static int kept_count;

/* ThreadSanitizer would take this thread's descriptors for the host's of the same numbers. */
static int open_unseen(const char *path) {
  return races_are_watched() ? (int)syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC)
                             : open64(path, O_RDONLY | O_CLOEXEC);
}

static void close_unseen(int fd) { syscall(SYS_close, fd); }

/* Before Linux 5.9 the thread gets a copy of each of the host's descriptors, and must close it. */
static bool leave_hosts_descriptors(void) {
  if (syscall(CLOSE_RANGE, 0, ~0U, UNSHARE_FIRST) == 0) {
    return true;
  }
  if (access("/proc/thread-self/fd", R_OK) != 0 || unshare(CLONE_FILES) != 0) {
    return false;
  }
  close_unseen(STDIN_FILENO); /* so that there is room for one more */
  int copies = open_unseen("/proc/thread-self/fd");
  struct dirent64 entries[4];
  for (long size; (size = syscall(SYS_getdents64, copies, entries, sizeof entries)) > 0;) {
    for (long at = 0; at < size;) {
      const struct dirent64 *entry = (const struct dirent64 *)((const char *)entries + at);
      int fd = (int)strtol(entry->d_name, NULL, 10);
      if (entry->d_name[0] != '.' && fd != copies) {
        close_unseen(fd);
      }
      at += entry->d_reclen;
    }
  }
  close_unseen(copies);
  return true;
}

static size_t read_all(int fd, char *buffer, size_t capacity) {
  size_t size = 0;
  while (size < capacity) {
    long more = syscall(SYS_pread64, fd, buffer + size, capacity - size, (off_t)size);
    if (more <= 0) {
      break;
    }
    size += (size_t)more;
  }
  return size;
}

static size_t read_file(const char *path, char *buffer, size_t capacity, bool may_keep) {
  int place = 0;
  while (place < kept_count && strcmp(kept[place].path, path) != 0) {
    place++;
  }
  int fd = open_unseen(path);
  if (fd < 0) {
    return place < kept_count ? read_all(kept[place].fd, buffer, capacity) : 0;
  }
  size_t size = read_all(fd, buffer, capacity);
  if (may_keep && place == kept_count && place < MOST_KEPT && (kept[place].path = strdup(path))) {
    kept[kept_count++].fd = fd;
  } else {
    close_unseen(fd);
  }
  return size;
}

static void *serve(void *unused) {
  prctl(PR_SET_NAME, "libcache-files");
  bool may_keep = leave_hosts_descriptors();
  for (;;) {
    gate_pass(&request.asked);
    request.size = read_file(request.path, request.buffer, request.size, may_keep);
    gate_open(&request.answered);
  }
  return unused;
}

size_t kernel_files_read(const char *path, char *buffer, size_t capacity) {
  pthread_mutex_lock(&request.lock);
  if (!request.has_thread) {
    gate_init(&request.asked);
    gate_init(&request.answered);
    request.has_thread = spawn(NULL, serve, NULL) == 0;
  }
  size_t size = 0;
  if (request.has_thread) {
    request.path = path;
    request.buffer = buffer;
    request.size = capacity;
    gate_open(&request.asked);
    gate_pass(&request.answered);
    size = request.size;
  }
  pthread_mutex_unlock(&request.lock);
  return size;
}
