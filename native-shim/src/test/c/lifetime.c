/* Threads and processes that come and go. */
#include <cache_ext.h>
#include <cache_private.h>
#include <malloc.h>
#include <sys/wait.h>

#include "check.h"

static cache_t *shared;

static void check_child(pid_t child) {
  int status;
  CHECK_EQUAL(waitpid(child, &status, 0), child);
  CHECK_EQUAL(status, 0);
}

static void fork_first(void) {
  CHECK_EQUAL(process_status("Threads:"), 1);
  pid_t child = fork();
  use(plain_cache(), 1);
  if (child != 0) {
    check_child(child);
  }
}

static void *churn(void *base) {
  for (uintptr_t i = 0;; i++) {
    use(shared, (uintptr_t)base + i % 5000);
    pthread_testcancel();
  }
  return NULL;
}

static void fork_later(void) {
  shared = plain_cache();
  use(shared, 1);
  start_thread(churn, POINTER(1000));
  for (int i = 0; i < 20; i++) {
    pid_t child = fork();
    if (child == 0) {
      void *value;
      cache_t *another;
      CHECK_EQUAL(cache_get_and_retain(shared, POINTER(1), &value), ENOTRECOVERABLE);
      CHECK(strstr(cache_last_error(), "forked"));
      CHECK_EQUAL(cache_set_and_retain(shared, POINTER(2), POINTER(2), 1), ENOTRECOVERABLE);
      CHECK_EQUAL(cache_destroy(shared), ENOTRECOVERABLE);
      CHECK_EQUAL(cache_create("child", &(cache_attributes_t){0}, &another), ENOTRECOVERABLE);
      if (i % 2 == 0) {
        exit(0);
      }
      pthread_exit(NULL);
    }
    check_child(child);
    use(shared, 1);
  }
}

static void *use_shared(void *number) {
  use(shared, (uintptr_t)number);
  return NULL;
}

static void run_short_threads(int count) {
  for (int i = 0; i < count; i++) {
    pthread_join(start_thread(use_shared, POINTER(1 + i % 8)), NULL);
  }
}

/* A thread that stayed attached would keep over 1 KiB of malloc's memory. */
static void short_lived_threads(void) {
  shared = plain_cache();
  run_short_threads(2000);
  size_t before = mallinfo2().uordblks;
  run_short_threads(10000);
  CHECK(mallinfo2().uordblks < before + (2 << 20));
}

/* Entries that outlive a few collections and then die are what a lazy collector lets pile up. */
static void endless_churn(void) {
  cache_t *cache = plain_cache();
  for (uintptr_t i = 1; i < 3000000; i++) {
    CHECK_EQUAL(cache_set_and_retain(cache, POINTER(1 + i % 50000), POINTER(i), 1), 0);
    CHECK_EQUAL(cache_release_value(cache, POINTER(i)), 0);
  }
  CHECK(process_status("VmHWM:") < 160L * 1024);
}

static void *be_first(void *barrier) {
  pthread_barrier_wait(barrier);
  cache_t *cache = plain_cache();
  use(cache, 1);
  CHECK_EQUAL(cache_destroy(cache), 0);
  return NULL;
}

static void racing_to_be_first(void) {
  enum { RACERS = 40 };
  pthread_barrier_t barrier;
  pthread_barrier_init(&barrier, NULL, RACERS);
  pthread_t racers[RACERS];
  for (int i = 0; i < RACERS; i++) {
    racers[i] = start_thread(be_first, &barrier);
  }
  for (int i = 0; i < RACERS; i++) {
    pthread_join(racers[i], NULL);
  }
}

static void a_cancelled_thread(void) {
  shared = plain_cache();
  cache_set_count_hint(shared, 100);
  for (int i = 0; i < 20; i++) {
    pthread_t threads[] = {start_thread(churn, POINTER(1000)), start_thread(churn, POINTER(9000))};
    for (int j = 0; j < 2; j++) {
      pthread_cancel(threads[j]);
      pthread_join(threads[j], NULL);
    }
  }
  CHECK_EQUAL(cache_destroy(shared), 0);
}

static void *do_everything(void *unused) {
  cache_t *cache = plain_cache();
  cache_set_cost_hint(cache, 10);
  for (uintptr_t i = 1; i < 1000; i++) {
    use(cache, i);
  }
  cache_set_count_hint(cache, 2);
  cache_stats_t stats;
  CHECK_EQUAL(cache_get_stats(cache, &stats, sizeof stats), 0);
  CHECK_EQUAL(cache_destroy(cache), 0);
  return unused;
}

static void use_at_exit(void) {
  use(shared, 1);
  do_everything(NULL);
  puts("used at exit");
}

static void return_from_main(void) {
  atexit(use_at_exit);
  shared = plain_cache();
  start_thread(churn, POINTER(1000));
}

static void *call_exit(void *unused) {
  (void)unused;
  exit(0);
}

static void exit_from_a_thread(void) {
  return_from_main();
  pthread_join(start_thread(call_exit, NULL), NULL);
}

static void start_at_exit(void) { shared = plain_cache(); }

static void first_use_at_exit(void) {
  atexit(use_at_exit);
  atexit(start_at_exit);
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {
      SCENARIO(fork_first),         SCENARIO(fork_later),
      SCENARIO(endless_churn),      SCENARIO(short_lived_threads),
      SCENARIO(racing_to_be_first), SCENARIO(a_cancelled_thread),
      SCENARIO(return_from_main),   SCENARIO(exit_from_a_thread),
      SCENARIO(first_use_at_exit),  {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
