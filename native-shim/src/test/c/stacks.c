/* Calls from stacks that the JVM cannot run on. */
#include <cache_ext.h>
#include <cache_private.h>
#include <limits.h>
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

static void run_on(void *stack, size_t size) {
  ucontext_t caller;
  ucontext_t coroutine;
  getcontext(&coroutine);
  coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
  coroutine.uc_link = &caller;
  makecontext(&coroutine, be_coroutine, 0);
  swapcontext(&caller, &coroutine);
}

static void coroutines(void) {
  static char stack[32 << 10];
  run_on(stack, sizeof stack);
  do_everything(NULL);
  run_on(stack, sizeof stack);
}

static void a_coroutine_on_a_local_array(void) {
  enum { NEIGHBOUR = 200 << 10, STACK = 32 << 10 };
  char both[NEIGHBOUR + STACK];
  do_everything(NULL);
  memset(both, 7, NEIGHBOUR);
  run_on(both + NEIGHBOUR, STACK);
  for (int i = 0; i < NEIGHBOUR; i++) {
    CHECK_EQUAL(both[i], 7);
  }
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
  static const scenario_t scenarios[] = {
      SCENARIO(small_threads), SCENARIO(many_at_once),
      SCENARIO(coroutines),    SCENARIO(a_coroutine_on_a_local_array),
      SCENARIO(a_long_run),    {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
