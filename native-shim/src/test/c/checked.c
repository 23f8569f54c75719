/* Run under the sanitizers and valgrind: a correct program, and the same with a mistake. */
#include <cache_callbacks.h>
#include <cache_ext.h>
#include <cache_private.h>
#include <fcntl.h>

#include "check.h"

enum { THREADS = 3, KEYS = 40 };

static cache_t *cache;
static long rounds;
static int releases; /* Callbacks are one at a time, so this needs no lock. */
static volatile int unguarded;
static volatile size_t past_the_end = sizeof(long);
static enum { NO_MISTAKE, RACE, OVERRUN } mistake;

static void copy_key(void *key, void **copy, void *user_data) {
  (void)user_data;
  *copy = strdup(key);
}

static void release_value(void *value, void *user_data) {
  (void)user_data;
  releases++;
  if (mistake == OVERRUN) {
    ((volatile char *)value)[past_the_end] = 0;
  }
  free(value);
}

static size_t encode_key(void *key, void *buffer, size_t capacity, void *user_data) {
  (void)user_data;
  size_t size = strlen(key);
  memcpy(buffer, key, size <= capacity ? size : 0);
  return size;
}

static size_t encode_value(void *value, void *buffer, size_t capacity, void *user_data) {
  (void)user_data;
  memcpy(buffer, value, sizeof(long) <= capacity ? sizeof(long) : 0);
  return sizeof(long);
}

static void *decode(const void *bytes, size_t size, cache_cost_t *cost, void *user_data) {
  (void)user_data;
  char *copy = calloc(1, size + 1);
  *cost = 1;
  return copy ? memcpy(copy, bytes, size) : NULL;
}

static void *request(void *seed) {
  for (long i = 0; i < rounds; i++) {
    long number = (i * 7 + (long)(uintptr_t)seed) % (1 + i % KEYS);
    char key[24];
    snprintf(key, sizeof key, "%ld", number);
    void *value;
    if (cache_get_and_retain(cache, key, &value) != 0) {
      CHECK((value = malloc(sizeof number)));
      *(long *)value = number;
      CHECK_EQUAL(cache_set_and_retain(cache, key, value, 1), 0);
    }
    CHECK_EQUAL(*(long *)value, number);
    CHECK_EQUAL(cache_release_value(cache, value), 0);
    if (i % 50 == 0) {
      cache_remove(cache, key);
      /* The library has descriptors of the same numbers, in a table of its own. */
      int fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
      CHECK(read(fd, key, 1) == 0 && close(fd) == 0);
    }
  }
  if (mistake == RACE) {
    unguarded++;
  }
  return NULL;
}

static void correct(void) {
  cache_attributes_t attributes = {.version = 2,
                                   .key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring,
                                   .key_retain_cb = copy_key,
                                   .key_release_cb = cache_release_cb_free,
                                   .value_release_cb = release_value};
  CHECK_EQUAL(cache_create("checked", &attributes, &cache), 0);
  if (getenv("TIER")) {
    cache_codec_t codec = {1, encode_key, NULL, encode_value, decode};
    CHECK_EQUAL(cache_add_tier(cache, getenv("TIER"), &codec), 0);
  }
  const char *setting = getenv("ROUNDS");
  rounds = setting ? strtol(setting, NULL, 10) : 100;
  cache_set_count_hint(cache, KEYS / 4);
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) {
    threads[i] = start_thread(request, POINTER(i));
  }
  for (int i = 0; i < THREADS; i++) {
    pthread_join(threads[i], NULL);
  }
  CHECK_EQUAL(cache_destroy(cache), 0);
  CHECK(releases > KEYS / 4);
}

static void with_a_race(void) {
  mistake = RACE;
  correct();
}

static void with_an_overrun_and_a_leak(void) {
  static void *volatile lost;
  lost = malloc(77);
  CHECK(lost);
  lost = NULL;
  mistake = OVERRUN;
  correct();
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {
      SCENARIO(correct), SCENARIO(with_a_race), SCENARIO(with_an_overrun_and_a_leak), {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
