/* Calls from stacks that the JVM cannot run on. */
#include <cache_ext.h>
#include <cache_private.h>
#include <limits.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <ucontext.h>

#include "check.h"

static __thread int releases_here;
static __thread cache_t *outer;
static cache_t *inner;

static void on_release(void *value, void *user_data) {
  (void)user_data;
  releases_here++;
  CHECK_EQUAL(cache_remove(outer, value), EDEADLK);
  use(inner, (uintptr_t)value);
}

/* Callbacks run on the caller's thread, and may call another cache. */
static void *do_everything(void *unused) {
  cache_attributes_t attributes = {.version = 2, .value_release_cb = on_release};
  CHECK_EQUAL(cache_create("stacks", &attributes, &outer), 0);
  inner = inner ? inner : plain_cache();
  releases_here = 0;
  cache_set_cost_hint(outer, 10);
  for (uintptr_t i = 1; i <= 1000; i++) {
    use(outer, i);
  }
  cache_stats_t stats;
  CHECK_EQUAL(cache_get_stats(outer, &stats, sizeof stats), 0);
  CHECK_EQUAL(stats.values, 10);
  CHECK_EQUAL(cache_add_tier(outer, NULL, NULL), EINVAL);
  CHECK(strstr(cache_last_error(), "URI"));
  CHECK_EQUAL(cache_destroy(outer), 0);
  CHECK_EQUAL(releases_here, 1000);
  return unused;
}

static pthread_t start_with_stack(size_t size) {
  pthread_attr_t attributes;
  pthread_t thread;
  pthread_attr_init(&attributes);
  CHECK_EQUAL(pthread_attr_setstacksize(&attributes, size), 0);
  CHECK_EQUAL(pthread_create(&thread, &attributes, do_everything, NULL), 0);
  return thread;
}

/* In order of size, since glibc may give a thread a larger stack that it has kept. */
static void small_threads(void) {
  pthread_join(start_with_stack((size_t)PTHREAD_STACK_MIN), NULL);
  for (size_t kibibytes = 64; kibibytes <= 192; kibibytes += 16) {
    pthread_join(start_with_stack(kibibytes << 10), NULL);
  }
}

static void many_at_once(void) {
  enum { THREADS = 16 };
  inner = plain_cache();
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) {
    threads[i] = start_with_stack(64 << 10);
  }
  for (int i = 0; i < THREADS; i++) {
    pthread_join(threads[i], NULL);
  }
}

static void be_coroutine(void) { do_everything(NULL); }

static void run_on(void *stack, size_t size, void (*body)(void)) {
  ucontext_t caller;
  ucontext_t coroutine;
  getcontext(&coroutine);
  coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
  coroutine.uc_link = &caller;
  makecontext(&coroutine, body, 0);
  swapcontext(&caller, &coroutine);
}

static void coroutines(void) {
  static char stack[32 << 10];
  run_on(stack, sizeof stack, be_coroutine);
  do_everything(NULL);
  run_on(stack, sizeof stack, be_coroutine);
}

static void a_coroutine_on_a_local_array(void) {
  enum { NEIGHBOUR = 200 << 10, STACK = 32 << 10 };
  char both[NEIGHBOUR + STACK];
  do_everything(NULL);
  memset(both, 7, NEIGHBOUR);
  run_on(both + NEIGHBOUR, STACK, be_coroutine);
  for (int i = 0; i < NEIGHBOUR; i++) {
    CHECK_EQUAL(both[i], 7);
  }
}

static void be_deep_coroutine(void) {
  volatile char frame[100 << 10];
  frame[0] = 1;
  do_everything(NULL);
  CHECK(frame[0]);
}

static void deep_in_a_coroutine_on_a_local_array(void) {
  enum { NEIGHBOUR = 200 << 10, STACK = 132 << 10 };
  char both[NEIGHBOUR + STACK];
  memset(both, 7, NEIGHBOUR);
  run_on(both + NEIGHBOUR, STACK, be_deep_coroutine);
  CHECK(both[0] == 7 && memcmp(both, both + 1, NEIGHBOUR - 1) == 0);
}

static void a_stack_of_the_hosts_memory_is_left_usable(void) {
  enum { SIZE = 1 << 20 };
  static _Alignas(1 << 16) char stack[SIZE];
  pthread_attr_t attributes;
  pthread_t thread;
  pthread_attr_init(&attributes);
  CHECK_EQUAL(pthread_attr_setstack(&attributes, stack, SIZE), 0);
  CHECK_EQUAL(pthread_create(&thread, &attributes, do_everything, NULL), 0);
  pthread_join(thread, NULL);
  for (volatile char *byte = stack; byte < stack + SIZE; byte++) {
    *byte = 1;
  }
}

/* The main thread's stack is found through a file. */
static void the_first_call_on_a_stack_needs_no_descriptor(void) {
  static char stack[32 << 10];
  run_on(stack, sizeof stack, be_coroutine);
  CHECK_EQUAL(setrlimit(RLIMIT_NOFILE, &(struct rlimit){3, 3}), 0);
  do_everything(NULL);
}

static pid_t child = -1;

static void fork_on_release(void *value, void *user_data) {
  (void)value, (void)user_data;
  child = fork();
}

static void remove_and_fork(void) {
  cache_t *cache;
  CHECK_EQUAL(
      cache_create("forks", &(cache_attributes_t){.value_release_cb = fork_on_release}, &cache), 0);
  use(cache, 1);
  int code = cache_remove(cache, POINTER(1));
  if (child == 0) {
    _exit(code == ENOTRECOVERABLE ? 0 : 1);
  }
  int status;
  CHECK(code == 0 && waitpid(child, &status, 0) == child && status == 0);
}

static void a_callback_that_forks(void) {
  static char stack[32 << 10];
  run_on(stack, sizeof stack, remove_and_fork);
}

/* Past the point at which calls change from JNI to an upcall. */
static void a_long_run(void) {
  cache_t *cache = plain_cache();
  cache_set_count_hint(cache, 10);
  for (uintptr_t i = 1; i <= 1000000; i++) {
    use(cache, i);
  }
  coroutines();
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(small_threads),
                                         SCENARIO(many_at_once),
                                         SCENARIO(coroutines),
                                         SCENARIO(a_coroutine_on_a_local_array),
                                         SCENARIO(deep_in_a_coroutine_on_a_local_array),
                                         SCENARIO(a_stack_of_the_hosts_memory_is_left_usable),
                                         SCENARIO(the_first_call_on_a_stack_needs_no_descriptor),
                                         SCENARIO(a_callback_that_forks),
                                         SCENARIO(a_long_run),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
