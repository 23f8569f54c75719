#include "stack.h"

#include <pthread.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

/* The JVM keeps 96 KiB of a stack for itself. The rest is for loading classes and for callbacks. */
enum { ROOM_NEEDED = 160 * 1024, JVM_GUARD_PAGES = 4 };

/* The return address that makecontext puts at the bottom of a coroutine's frames. */
static uintptr_t coroutine_mark;

void stack_prepare(void) {
  static ucontext_t context;
  static uintptr_t scratch[64];
  context.uc_stack = (stack_t){.ss_sp = scratch, .ss_size = sizeof scratch};
  makecontext(&context, stack_prepare, 0);
#if defined(__x86_64__)
  coroutine_mark = *(uintptr_t *)context.uc_mcontext.gregs[REG_RSP];
#elif defined(__aarch64__)
  coroutine_mark = context.uc_mcontext.regs[30];
#endif
}

/*
 * A coroutine's stack may be a local array, and so lie within the thread's. A mark that an ended
 * coroutine left behind costs only speed.
 */
__attribute__((noinline, no_sanitize_address, no_sanitize_thread)) static bool stack_has_mark(
    const uintptr_t *word, const uintptr_t *end) {
  while (word < end && *word != coroutine_mark) {
    word++;
  }
  return coroutine_mark && word < end;
}

/* For the main thread this needs /proc, as the JVM would; without it a worker is used. */
static void measure(thread_stack_t *stack) {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
    void *low = NULL;
    size_t size = 0;
    pthread_attr_getstack(&attributes, &low, &size);
    pthread_attr_destroy(&attributes);
    stack->low = (uintptr_t)low;
    stack->high = stack->low + size;
  }
}

bool stack_examine(uintptr_t here) {
  thread_stack_t *stack = &this_thread.stack;
  if (stack->high == 0) {
    measure(stack);
  }
  if (here < stack->low + ROOM_NEEDED || here >= stack->high ||
      stack_has_mark((const uintptr_t *)here, (const uintptr_t *)stack->high)) {
    return false;
  }
  for (int i = THREAD_PLACES - 1; i > 0; i--) {
    stack->good_places[i] = stack->good_places[i - 1];
  }
  stack->good_places[0] = here;
  return true;
}

int stack_describe(pthread_t thread, pthread_attr_t *attributes) {
  const thread_stack_t *stack = &this_thread.stack;
  int code = pthread_getattr_np(thread, attributes);
  if (code == 0 || stack->high == 0 || !pthread_equal(thread, pthread_self())) {
    return code;
  }
  pthread_attr_init(attributes);
  pthread_attr_setguardsize(attributes, 0);
  return pthread_attr_setstack(attributes, (void *)stack->low, stack->high - stack->low);
}

void stack_forget(void) {
  uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
  if (this_thread.stack.high != 0) {
    void *guard = (void *)((this_thread.stack.low + page - 1) & -page);
    mprotect(guard, JVM_GUARD_PAGES * page, PROT_READ | PROT_WRITE);
  }
  this_thread.stack = (thread_stack_t){0};
}
