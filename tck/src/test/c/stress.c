/*
 * More threads than cores on one cache. Hashes collide, keys and values are poisoned when they are
 * released, and the callbacks count in plain variables, which only the cache's promise protects.
 * Each thread's seed is its number.
 */
#include <cache_callbacks.h>
#include <cache_ext.h>
#include <cache_private.h>
#include <sched.h>
#include <stdatomic.h>

#include "check.h"

enum { MAX_THREADS = 64, HELD = 4, ALIVE = 0x600d, POISON = 0xdead };

/* Serves as a key and as a value. */
typedef struct {
  volatile int state;
  volatile bool purgeable;
  unsigned number;
} object_t;

static cache_t *cache;
static unsigned key_count = 96;
static unsigned hash_count = 32;
static long keys_alive;
static long values_alive;
static long purges;
static volatile int callbacks_running;
static atomic_long hits;

static object_t *new_object(unsigned number) {
  object_t *object = malloc(sizeof *object);
  *object = (object_t){.state = ALIVE, .number = number};
  return object;
}

static unsigned number_of(const object_t *object) {
  CHECK_EQUAL(object->state, ALIVE);
  return object->number;
}

static void count(long *counter, int change) {
  CHECK_EQUAL(callbacks_running++, 0);
  *counter += change;
  callbacks_running--;
}

static uintptr_t hash(void *key, void *user_data) {
  (void)user_data;
  return number_of(key) % hash_count;
}

static bool equal(void *first, void *second, void *user_data) {
  static __thread unsigned calls;
  (void)user_data;
  if (++calls % 256 == 0) {
    sched_yield(); /* Gives a release the chance to overtake. */
  }
  return number_of(first) == number_of(second);
}

static void retain_key(void *key_in, void **key_out, void *user_data) {
  (void)user_data;
  *key_out = new_object(number_of(key_in));
  count(&keys_alive, 1);
}

static void retain_value(void *value, void *user_data) {
  (void)user_data;
  number_of(value);
  count(&values_alive, 1);
}

static void poison(object_t *object, long *counter) {
  number_of(object);
  object->state = POISON;
  free(object);
  count(counter, -1);
}

static void release_key(void *key, void *user_data) {
  (void)user_data;
  poison(key, &keys_alive);
}

static void release_value(void *value, void *user_data) {
  (void)user_data;
  poison(value, &values_alive);
}

static void make_purgeable(void *value, void *user_data) {
  (void)user_data;
  CHECK(!((object_t *)value)->purgeable);
  ((object_t *)value)->purgeable = true;
}

static bool make_nonpurgeable(void *value, void *user_data) {
  (void)user_data;
  CHECK(((object_t *)value)->purgeable);
  ((object_t *)value)->purgeable = false;
  count(&purges, 1);
  return purges % 16 != 0;
}

static void create(bool purging) {
  cache_attributes_t attributes = {
      .version = CACHE_ATTRIBUTES_VERSION_2,
      .key_hash_cb = hash,
      .key_is_equal_cb = equal,
      .key_retain_cb = retain_key,
      .key_release_cb = release_key,
      .value_retain_cb = retain_value,
      .value_release_cb = release_value,
      .value_make_purgeable_cb = purging ? make_purgeable : NULL,
      .value_make_nonpurgeable_cb = purging ? make_nonpurgeable : NULL};
  CHECK_EQUAL(cache_create("stress", &attributes, &cache), 0);
}

/* A value may have two keys, which differ in the lowest bit. */
static object_t *request(object_t *key, bool replace) {
  void *value = NULL;
  int code = replace ? ENOENT : cache_get_and_retain(cache, key, &value);
  if (code == ENOENT) {
    value = new_object(key->number / 2);
    CHECK_EQUAL(cache_set_and_retain(cache, key, value, key->number % 8), 0);
  } else {
    CHECK_EQUAL(code, 0);
    hits++;
  }
  CHECK_EQUAL(number_of(value), key->number / 2);
  return value;
}

static void let_go(object_t *value) {
  if (value) {
    number_of(value);
    CHECK(!value->purgeable);
    CHECK_EQUAL(cache_release_value(cache, value), 0);
  }
}

static void disturb(unsigned dice, object_t *key, object_t *value) {
  if (dice < 20) {
    int code = cache_remove(cache, key);
    CHECK(code == 0 || code == ENOENT);
  } else if (dice < 25) {
    key->number ^= 1;
    CHECK_EQUAL(cache_set_and_retain(cache, key, value, 0), 0);
    let_go(value);
  } else if (key_count > 1000) {
    return; /* The rest would keep a large cache from filling. */
  } else if (dice == 25) {
    cache_set_cost_hint(cache, (size_t)key->number * 5);
  } else if (dice == 26) {
    cache_set_count_hint(cache, key->number);
  } else if (dice == 27) {
    CHECK_EQUAL(cache_remove_all(cache), 0);
  } else if (dice == 28) {
    cache_stats_t stats;
    CHECK_EQUAL(cache_get_stats(cache, &stats, sizeof stats), 0);
    CHECK(stats.held_cost <= stats.cost);
  }
}

static void *work(void *number) {
  unsigned seed = (unsigned)(uintptr_t)number;
  object_t *held[HELD] = {NULL};
  for (int i = 0; i < 60000; i++) {
    unsigned range = 1 + (unsigned)rand_r(&seed) % key_count;
    object_t key = {.state = ALIVE, .number = (unsigned)rand_r(&seed) % range};
    let_go(held[i % HELD]);
    held[i % HELD] = request(&key, rand_r(&seed) % 50 == 0);
    disturb((unsigned)rand_r(&seed) % 1000, &key, held[i % HELD]);
  }
  for (int i = 0; i < HELD; i++) {
    let_go(held[i]);
  }
  return NULL;
}

static void run_workers(void) {
  long cores = sysconf(_SC_NPROCESSORS_ONLN);
  long threads = 2 * cores + 4 < MAX_THREADS ? 2 * cores + 4 : MAX_THREADS;
  pthread_t workers[MAX_THREADS];
  for (long i = 0; i < threads; i++) {
    workers[i] = start_thread(work, POINTER(i));
  }
  for (long i = 0; i < threads; i++) {
    pthread_join(workers[i], NULL);
  }
  CHECK_EQUAL(cache_set_time_to_idle(cache, 0), 0); /* so that the counts stand still */
  cache_stats_t stats;
  CHECK_EQUAL(cache_get_stats(cache, &stats, sizeof stats), 0);
  CHECK_EQUAL(stats.hits, hits);
  CHECK_EQUAL(stats.keys, keys_alive);
  CHECK_EQUAL(stats.values, values_alive);
  CHECK_EQUAL(stats.held_cost, 0);
  CHECK(stats.hits > 0 && stats.evictions > 0);
  CHECK_EQUAL(cache_destroy(cache), 0);
  CHECK(keys_alive == 0 && values_alive == 0);
}

static void churn(void) {
  create(false);
  run_workers();
}

static void churn_purging(void) {
  create(true);
  run_workers();
}

/* Keys expire all the time, under readers who record their uses. */
static void churn_idling(void) {
  create(false);
  CHECK_EQUAL(cache_set_time_to_idle(cache, 1), 0);
  run_workers();
}

/* Enough keys for the tables to grow while they are read. */
static void many_keys(void) {
  key_count = 50000;
  hash_count = 30000;
  create(false);
  cache_set_count_hint(cache, 20000);
  run_workers();
}

enum { STABLE = 256, PASSING = 20000, READERS = 3 };

static atomic_bool is_over;
static atomic_long operations;

/* Of every size that the reader tells apart: under a word, short, and long. */
static void name(char *text, unsigned number) {
  snprintf(text, 64, "%0*u", (int)(number % 5 * 10), number);
}

static void copy_text(void *key_in, void **key_out, void *user_data) {
  (void)user_data;
  *key_out = strdup(key_in);
  count(&keys_alive, 1);
}

static void release_text(void *key, void *user_data) {
  (void)user_data;
  *(volatile char *)key = '!';
  free(key);
  count(&keys_alive, -1);
}

static void set_named(unsigned number, object_t *value) {
  char key[64];
  name(key, number);
  CHECK_EQUAL(cache_set_and_retain_with_ttl(cache, key, value, 1, number % 3 ? 0 : 86400000), 0);
}

static void *read_named(void *number) {
  unsigned seed = (unsigned)(uintptr_t)number;
  long done = 0;
  while (!is_over) {
    unsigned sought = (unsigned)rand_r(&seed) % (rand_r(&seed) % 2 ? STABLE : STABLE + PASSING);
    char key[64];
    void *value;
    name(key, sought);
    int code = cache_get_and_retain(cache, key, &value);
    CHECK(code == 0 || (code == ENOENT && sought >= STABLE));
    if (code == 0) {
      CHECK_EQUAL(number_of(value), sought / 2);
      let_go(value);
    }
    if ((done += code == 0 ? 2 : 1) > 10000) {
      operations += done;
      done = 0;
    }
  }
  return NULL;
}

/* Sets two keys to one new value. */
static void set_pair(unsigned first) {
  object_t *value = new_object(first / 2);
  set_named(first, value);
  set_named(first + 1, value);
  let_go(value);
  let_go(value);
}

/*
 * The table grows and shrinks, and its slots move and are reused, under readers who must never miss
 * a stable key. STRESS_OPERATIONS makes it go on for longer.
 */
static void resizing(void) {
  cache_attributes_t attributes = {.version = CACHE_ATTRIBUTES_VERSION_2,
                                   .key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring,
                                   .key_retain_cb = copy_text,
                                   .key_release_cb = release_text,
                                   .value_retain_cb = retain_value,
                                   .value_release_cb = release_value};
  CHECK_EQUAL(cache_create("resizing", &attributes, &cache), 0);
  for (unsigned i = 0; i < STABLE; i += 2) {
    set_pair(i);
  }
  pthread_t readers[READERS];
  for (long i = 0; i < READERS; i++) {
    readers[i] = start_thread(read_named, POINTER(i));
  }
  const char *setting = getenv("STRESS_OPERATIONS");
  for (int round = 0; round < 10 || (setting && operations < strtol(setting, NULL, 10)); round++) {
    for (unsigned i = 0; i < PASSING; i += 2) {
      set_pair(STABLE + i);
      if (i % 64 == 0) {
        set_pair(i / 32 % STABLE); /* so that stable keys land in high slots */
      }
    }
    CHECK_EQUAL(cache_set_time_to_idle(cache, round % 4 < 2 ? 0 : 86400000), 0);
    for (unsigned i = 0; i < PASSING; i++) {
      char key[64];
      name(key, STABLE + i * 7 % PASSING);
      CHECK_EQUAL(cache_remove(cache, key), 0);
    }
    operations += 3L * PASSING;
  }
  is_over = true;
  for (int i = 0; i < READERS; i++) {
    pthread_join(readers[i], NULL);
  }
  CHECK(keys_alive == STABLE && values_alive == STABLE / 2);
  CHECK_EQUAL(cache_destroy(cache), 0);
  CHECK(keys_alive == 0 && values_alive == 0);
}

static void *release_at_once(void *value) {
  CHECK_EQUAL(cache_release_value(cache, value), 0);
  return NULL;
}

/* The cache goes, by destroy or with its last reference, just as other threads release values. */
static void last_holder_frees(void) {
  for (int round = 0; round < 400; round++) {
    create(false);
    pthread_t holders[3];
    object_t *values[3];
    for (unsigned i = 0; i < 3; i++) {
      object_t key = {.state = ALIVE, .number = 2 * i};
      let_go(request(&key, true));
      values[i] = request(&key, false);
    }
    for (int i = 0; i < 3; i++) {
      holders[i] = start_thread(release_at_once, values[i]);
    }
    if (round % 2 == 0) {
      cache_release(cache);
    }
    while (round % 2 == 1 && cache_destroy(cache) == EAGAIN) {
      sched_yield();
    }
    for (int i = 0; i < 3; i++) {
      pthread_join(holders[i], NULL);
    }
    CHECK(keys_alive == 0 && values_alive == 0);
  }
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {
      SCENARIO(churn),     SCENARIO(churn_purging), SCENARIO(churn_idling),
      SCENARIO(many_keys), SCENARIO(resizing),      SCENARIO(last_holder_frees),
      {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
