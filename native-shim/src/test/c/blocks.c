/* The functions that take blocks. This needs clang's -fblocks. */
#include <cache_ext.h>
#include <cache_private.h>

#include "check.h"

static bool has(cache_t *cache, uintptr_t key) {
  cache_key_info_t info;
  CHECK_EQUAL(cache_get_info_for_key(cache, POINTER(key), &info), 0);
  return info.has_value;
}

static void get_runs_its_block_on_a_hit(void) {
  cache_t *cache = plain_cache();
  use(cache, 1);
  __block int runs = 0;
  void (^look)(void *, bool *) = ^(void *value, bool *remove) {
    CHECK(value == POINTER(1) && !*remove);
    *remove = ++runs == 2;
  };
  cache_get(cache, POINTER(2), look);
  cache_get(cache, NULL, look);
  cache_get(NULL, POINTER(1), look);
  cache_get(cache, POINTER(1), NULL);
  CHECK_EQUAL(runs, 0);
  cache_get(cache, POINTER(1), look);
  CHECK(runs == 1 && has(cache, 1));
  cache_get(cache, POINTER(1), look);
  CHECK(runs == 2 && !has(cache, 1));
  CHECK_EQUAL(cache_destroy(cache), 0);
}

static void get_spares_a_newer_value(void) {
  cache_t *cache = plain_cache();
  use(cache, 1);
  cache_get(cache, POINTER(1), ^(void *value, bool *remove) {
    *remove = value == POINTER(1);
    CHECK_EQUAL(cache_set_and_retain(cache, POINTER(1), POINTER(7), 1), 0);
  });
  CHECK(has(cache, 1));
  CHECK_EQUAL(cache_release_value(cache, POINTER(7)), 0);
  CHECK_EQUAL(cache_destroy(cache), 0);
}

static void remove_takes_the_keys_that_match(void) {
  cache_t *cache = plain_cache();
  for (uintptr_t key = 1; key <= 10; key++) {
    CHECK_EQUAL(cache_set_and_retain(cache, POINTER(key), POINTER(100 + key), 1), 0);
  }
  uintptr_t last = 4;
  bool (^is_low)(void *, void *) = ^bool(void *key, void *value) {
    CHECK_EQUAL((uintptr_t)value, 100 + (uintptr_t)key);
    return (uintptr_t)key <= last;
  };
  CHECK_EQUAL(cache_remove_with_block(cache, is_low), 0);
  for (uintptr_t key = 1; key <= 10; key++) {
    CHECK_EQUAL(has(cache, key), key > last);
    CHECK_EQUAL(cache_release_value(cache, POINTER(100 + key)), 0);
  }
  CHECK_EQUAL(cache_remove_with_block(cache, NULL), EINVAL);
  CHECK_EQUAL(cache_remove_with_block(NULL, is_low), EINVAL);
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(get_runs_its_block_on_a_hit),
                                         SCENARIO(get_spares_a_newer_value),
                                         SCENARIO(remove_takes_the_keys_that_match),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
