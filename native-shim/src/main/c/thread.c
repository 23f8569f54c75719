#include "thread.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "cache_ext.h"

__thread thread_t this_thread;

static pthread_key_t copied_error;
static bool can_copy_errors;

void complain(const char *text) {
  struct iovec parts[] = {{"libcache: ", 10}, {(char *)text, strlen(text)}, {"\n", 1}};
  ssize_t ignored = writev(STDERR_FILENO, parts, 3);
  (void)ignored;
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
