/*
 * Tells ThreadSanitizer, in a host that has it, what it cannot see: that a cache orders its calls
 * and callbacks as a lock would, and that what the JVM does is none of the host's business. In
 * other hosts these do nothing.
 */
#ifndef LIBCACHE_RACES_H
#define LIBCACHE_RACES_H

#include <stdbool.h>

__attribute__((weak)) void __tsan_acquire(const void *address);
__attribute__((weak)) void __tsan_release(const void *address);

static inline bool races_are_watched(void) { return __builtin_expect(__tsan_acquire != 0, 0); }

/* What this thread has done so far comes before whatever follows a later races_acquire. */
static inline void races_release(const void *cache) {
  if (races_are_watched() && cache) {
    __tsan_release(cache);
  }
}

static inline void races_acquire(const void *cache) {
  if (races_are_watched() && cache) {
    __tsan_acquire(cache);
  }
}

bool races_set_hidden(bool hidden);

/* Starts or stops hiding this thread's work, and says whether it was hidden before. */
static inline bool races_hide(bool hidden) {
  return races_are_watched() && races_set_hidden(hidden);
}

#endif
