/* Tells whether the JVM can run on the caller's stack. */
#ifndef LIBCACHE_STACK_H
#define LIBCACHE_STACK_H

#include "thread.h"

/* Once, before any other call. */
void stack_prepare(void);

bool stack_examine(uintptr_t here);

/* It must be the thread's own stack, not a coroutine's, and have room. */
static inline bool stack_suits_jvm(void) {
  uintptr_t here = (uintptr_t)__builtin_frame_address(0);
  for (int i = 0; i < THREAD_PLACES; i++) {
    if (this_thread.stack.good_places[i] == here) {
      return true;
    }
  }
  return stack_examine(here);
}

#endif
