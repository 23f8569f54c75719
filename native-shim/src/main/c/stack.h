/* Tells whether the JVM can run on the caller's stack. */
#ifndef LIBCACHE_STACK_H
#define LIBCACHE_STACK_H

#include <pthread.h>

#include "thread.h"

/* Once, before any other call. */
void stack_prepare(void);

bool stack_examine(uintptr_t here);

/* For the JVM, in place of pthread_getattr_np, at whose failure it would end the process. */
int stack_describe(pthread_t thread, pthread_attr_t *attributes);

/* After the thread has left the JVM, which leaves guard pages in memory that may be the host's. */
void stack_forget(void);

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
