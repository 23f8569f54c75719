#include "thread.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "cache_ext.h"

/* The JVM keeps 96 KiB of a stack for itself. The rest is for loading classes and for callbacks. */
enum { STACK_NEEDED = 160 * 1024 };

__thread thread_t this_thread;

static pthread_key_t copied_error;
static bool can_copy_errors;

void complain(const char *text) {
  struct iovec parts[] = {{"libcache: ", 10}, {(char *)text, strlen(text)}, {"\n", 1}};
  ssize_t ignored = writev(STDERR_FILENO, parts, 3);
  (void)ignored;
}

int thread_measure_stack(uintptr_t here) {
  static atomic_flag complained = ATOMIC_FLAG_INIT;
  int saved_errno = errno;
  pthread_attr_t attributes;
  if (this_thread.stack_floor == 0 && pthread_getattr_np(pthread_self(), &attributes) == 0) {
    void *low = NULL;
    size_t size = 0;
    pthread_attr_getstack(&attributes, &low, &size);
    pthread_attr_destroy(&attributes);
    this_thread.stack_floor = (uintptr_t)low + STACK_NEEDED;
    this_thread.stack_span = size > STACK_NEEDED ? size - STACK_NEEDED : 0;
  }
  int code = 0;
  if (here - this_thread.stack_floor >= this_thread.stack_span) {
    code = fail(ENOMEM, this_thread.stack_floor == 0
                            ? "cannot find the thread's stack; is /proc mounted?"
                            : "a call needs 160 KiB of free stack, on the thread's own stack "
                              "and not a coroutine's");
    if (!atomic_flag_test_and_set(&complained)) {
      complain(this_thread.error);
    }
  }
  errno = saved_errno;
  return code;
}

static void free_copied_error(void *copy) {
  this_thread.error = NULL;
  free(copy);
}

static void make_error_key(void) {
  can_copy_errors = pthread_key_create(&copied_error, free_copied_error) == 0;
}

int fail_copying(int code, const char *reason) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, make_error_key);
  char *copy = can_copy_errors ? strdup(reason) : NULL;
  void *old = copy ? pthread_getspecific(copied_error) : NULL;
  if (!copy || pthread_setspecific(copied_error, copy) != 0) {
    free(copy);
    return fail(code, "there was no memory left to say what failed");
  }
  free(old);
  return fail(code, copy);
}

const char *cache_last_error(void) { return this_thread.error ? this_thread.error : ""; }
