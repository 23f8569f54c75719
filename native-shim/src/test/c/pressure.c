/* Caches under a ceiling, which the test sets to 512 MiB. */
#include <cache_callbacks.h>
#include <cache_ext.h>
#include <cache_private.h>
#include <semaphore.h>
#include <signal.h>

#include "check.h"

static const size_t MIB = 1 << 20;

static cache_t *freeing_cache(cache_release_cb_t release) {
  cache_t *cache;
  CHECK_EQUAL(cache_create("pressed", &(cache_attributes_t){.value_release_cb = release}, &cache),
              0);
  return cache;
}

static void push(cache_t *cache, size_t total, size_t size, size_t cost) {
  static _Atomic uintptr_t next_key = 1;
  for (size_t pushed = 0; pushed < total; pushed += size) {
    void *value = memset(malloc(size), 1, size);
    CHECK_EQUAL(cache_set_and_retain(cache, POINTER(next_key++), value, cost), 0);
    CHECK_EQUAL(cache_release_value(cache, value), 0);
  }
}

static cache_stats_t stats_of(cache_t *cache) {
  cache_stats_t stats;
  CHECK_EQUAL(cache_get_stats(cache, &stats, sizeof stats), 0);
  return stats;
}

static void check_size(cache_t *cache, size_t size) {
  cache_stats_t stats = stats_of(cache);
  size_t peak = (size_t)(process_status("VmHWM:") - process_status("RssFile:")) / 1024;
  size_t cached = stats.values * size / MIB;
  printf("peak %zu MiB, cached %zu MiB\n", peak, cached);
  fflush(stdout);
  CHECK(peak < 512 * 21 / 20 && cached >= 128);
  CHECK(stats.evictions > 0 && stats.evictions == stats.evictions_memory_pressure);
}

static void stream(size_t total, size_t size, size_t cost) {
  cache_t *cache = freeing_cache(cache_release_cb_free);
  push(cache, total, size, cost);
  check_size(cache, size);
}

static void honest_costs(void) { stream(3072 * MIB, MIB, MIB); }

static void cost_zero(void) { stream(3072 * MIB, MIB, 0); }

/* Here the table is a good part of the memory. */
static void small_values(void) { stream(640 * MIB, 512, 1); }

static void *push_a_share(void *cache) {
  push(cache, 512 * MIB, 40000, 0);
  return NULL;
}

static void several_writers(void) {
  cache_t *cache = freeing_cache(cache_release_cb_free);
  pthread_t writers[4];
  for (int i = 0; i < 4; i++) {
    writers[i] = start_thread(push_a_share, cache);
  }
  for (int i = 0; i < 4; i++) {
    pthread_join(writers[i], NULL);
  }
  check_size(cache, 40000);
}

/* Sets and hits each key. */
static long bytes_after_filling(cache_t *cache, uintptr_t entries, long before) {
  for (uintptr_t key = 1; key <= entries; key++) {
    use(cache, key);
  }
  return process_status("RssAnon:") * 1024 - before;
}

static void a_table_is_small_and_its_memory_comes_back(void) {
  enum { ENTRIES = 1000000 };
  cache_t *warm_up = plain_cache();
  bytes_after_filling(warm_up, ENTRIES / 2, 0);
  CHECK_EQUAL(cache_destroy(warm_up), 0);
  long before = process_status("RssAnon:") * 1024;
  cache_t *cache = plain_cache();
  long full = bytes_after_filling(cache, ENTRIES, before);
  CHECK(full < 120L * ENTRIES);
  for (uintptr_t key = 1; key <= ENTRIES; key++) {
    CHECK(key % 100 == 0 || cache_remove(cache, POINTER(key)) == 0);
  }
  CHECK(bytes_after_filling(cache, 0, before) < full / 3);
  bytes_after_filling(cache, ENTRIES, before);
  CHECK_EQUAL(cache_destroy(cache), 0);
  CHECK(bytes_after_filling(NULL, 0, before) < full / 3);
}

/* What no limit counts, pressure still takes. */
static void a_held_values_other_keys_are_shed(void) {
  cache_t *cache = plain_cache();
  for (uintptr_t key = 1; key <= 10000; key++) {
    CHECK_EQUAL(cache_set_and_retain(cache, POINTER(key), "shared", 1), 0);
  }
  cache_simulate_memory_warning_event(4);
  CHECK(stats_of(cache).keys == 2 && stats_of(cache).values == 1);
}

static sem_t released;
static cache_t *idle;

static void release_elsewhere(void *value, void *user_data) {
  (void)user_data;
  sigset_t mask;
  pthread_sigmask(SIG_SETMASK, NULL, &mask);
  CHECK(gettid() != getpid() && sigismember(&mask, SIGTERM));
  CHECK_EQUAL(cache_remove_all(idle), EDEADLK);
  free(value);
  sem_post(&released);
}

static void an_idle_cache_makes_room_for_the_host(void) {
  sem_init(&released, 0, 0);
  idle = freeing_cache(release_elsewhere);
  push(idle, 350 * MIB, MIB, 0);
  static char *volatile hosts;
  hosts = memset(malloc(200 * MIB), 1, 200 * MIB);
  while (process_status("RssAnon:") > 512L * 1024 * 9 / 10) {
    sem_timedwait(&released, &(struct timespec){.tv_sec = time(NULL) + 1});
  }
  CHECK(hosts && stats_of(idle).values > 128);
}

static void the_host_grows_steadily_beside_an_idle_cache(void) {
  cache_t *cache = freeing_cache(cache_release_cb_free);
  while (process_status("RssAnon:") < 440L * 1024) {
    push(cache, MIB, MIB, 0);
  }
  static char *volatile hosts[200];
  for (int i = 0; i < 200; i++) {
    hosts[i] = memset(malloc(MIB), 1, MIB);
    usleep(10000);
  }
  CHECK(hosts[0]);
  check_size(cache, MIB);
}

static void simulate_critical(void *value, void *user_data) {
  (void)value, (void)user_data;
  cache_simulate_memory_warning_event(4);
}

static void simulated_from_a_callback(void) {
  cache_simulate_memory_warning_event(4);
  CHECK_EQUAL(process_status("Threads:"), 1);
  sem_init(&released, 0, 0);
  idle = freeing_cache(release_elsewhere);
  push(idle, 1, 1, 1);
  cache_t *calling = freeing_cache(simulate_critical);
  use(calling, 1);
  CHECK_EQUAL(cache_destroy(calling), 0);
  sem_wait(&released);
}

static void press_at_exit(void) {
  cache_simulate_memory_warning_event(4);
  CHECK_EQUAL(stats_of(idle).values, 1);
}

/* The handler is registered after the library's own, and so runs before it. */
static void nothing_is_shed_once_exit_has_begun(void) {
  idle = freeing_cache(cache_release_cb_free);
  push(idle, 1, 1, 1);
  atexit(press_at_exit);
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(honest_costs),
                                         SCENARIO(cost_zero),
                                         SCENARIO(small_values),
                                         SCENARIO(several_writers),
                                         SCENARIO(the_host_grows_steadily_beside_an_idle_cache),
                                         SCENARIO(a_table_is_small_and_its_memory_comes_back),
                                         SCENARIO(a_held_values_other_keys_are_shed),
                                         SCENARIO(an_idle_cache_makes_room_for_the_host),
                                         SCENARIO(simulated_from_a_callback),
                                         SCENARIO(nothing_is_shed_once_exit_has_begun),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
