/* Describing keys, and removing those that pass a test. */
#include <cache_callbacks.h>
#include <cache_ext.h>
#include <cache_private.h>

#include "check.h"
#include "number_codec.h"

static int releases;

static void count_release(void *value, void *user_data) {
  (void)value;
  (void)user_data;
  releases++;
}

static cache_key_info_t info_of(cache_t *cache, void *key) {
  cache_key_info_t info = {9, 9};
  CHECK_EQUAL(cache_get_info_for_key(cache, key, &info), 0);
  return info;
}

static void info_is_not_a_use(void) {
  static const cache_attributes_t attributes = {.key_hash_cb = cache_key_hash_cb_cstring,
                                                .key_is_equal_cb = cache_key_is_equal_cb_cstring};
  cache_t *cache;
  void *value;
  CHECK_EQUAL(cache_create("info", &attributes, &cache), 0);
  CHECK_EQUAL(cache_set_and_retain(cache, "cold", POINTER(1), 1), 0);
  CHECK_EQUAL(cache_set_and_retain(cache, "warm", POINTER(2), 1), 0);
  CHECK_EQUAL(cache_get_and_retain(cache, "warm", &value), 0);
  CHECK_EQUAL(cache_get_and_retain(cache, "warm", &value), 0);
  char copy[] = "warm";
  void *keys[] = {"cold", "absent", copy};
  for (int i = 0; i < 3; i++) {
    cache_key_info_t infos[3];
    memset(infos, 9, sizeof infos);
    CHECK_EQUAL(cache_get_info_for_keys(cache, 3, keys, infos), 0);
    CHECK(memcmp(infos, (cache_key_info_t[]){{1, 0}, {0, 0}, {1, 2}}, sizeof infos) == 0);
  }
  cache_info_t totals;
  cache_get_info(cache, &totals);
  CHECK_EQUAL(totals.lookups, 2);
}

static void an_expired_key_has_no_value(void) {
  cache_t *cache = plain_cache();
  CHECK_EQUAL(cache_set_time_to_idle(cache, 50), 0);
  use(cache, 1);
  for (int tries = 0; info_of(cache, POINTER(1)).has_value; tries++) {
    CHECK(tries < 10000);
    usleep(1000);
  }
  void *value;
  CHECK_EQUAL(cache_get_and_retain(cache, POINTER(1), &value), ENOENT);
}

static bool is_even(void *key, void *value, void *cache) {
  CHECK(key == value);
  CHECK_EQUAL(cache_remove(cache, key), EDEADLK);
  return (uintptr_t)key % 2 == 0;
}

static void matching_keys_go_held_or_not(void) {
  enum { COUNT = 20000 };
  cache_t *cache;
  void *held;
  CHECK_EQUAL(cache_create("if", &(cache_attributes_t){.value_release_cb = count_release}, &cache),
              0);
  for (uintptr_t key = 1; key <= COUNT; key++) {
    use(cache, key);
  }
  CHECK_EQUAL(cache_get_and_retain(cache, POINTER(2), &held), 0);
  CHECK_EQUAL(cache_remove_if(cache, is_even, cache), 0);
  for (uintptr_t key = 1; key <= COUNT; key++) {
    CHECK_EQUAL(info_of(cache, POINTER(key)).has_value, key % 2);
  }
  CHECK_EQUAL(releases, COUNT / 2 - 1);
  CHECK_EQUAL(cache_release_value(cache, held), 0);
  CHECK_EQUAL(releases, COUNT / 2);
}

static void matching_keys_leave_the_tiers(void) {
  cache_t *cache = plain_cache();
  void *value;
  CHECK_EQUAL(cache_add_tier(cache, "dir:store", &NUMBER_CODEC), 0);
  use(cache, 1);
  use(cache, 2);
  CHECK_EQUAL(cache_remove_if(cache, is_even, cache), 0);
  cache_simulate_memory_warning_event(4);
  CHECK_EQUAL(info_of(cache, POINTER(1)).has_value, 0);
  CHECK_EQUAL(cache_get_and_retain(cache, POINTER(1), &value), 0);
  CHECK_EQUAL(cache_get_and_retain(cache, POINTER(2), &value), ENOENT);
}

static void null_is_refused(void) {
  cache_t *cache = plain_cache();
  cache_key_info_t info;
  CHECK_EQUAL(cache_get_info_for_key(NULL, POINTER(1), &info), EINVAL);
  CHECK_EQUAL(cache_get_info_for_key(cache, NULL, &info), EINVAL);
  CHECK_EQUAL(cache_get_info_for_key(cache, POINTER(1), NULL), EINVAL);
  CHECK_EQUAL(cache_get_info_for_keys(cache, 1, NULL, &info), EINVAL);
  CHECK_EQUAL(cache_get_info_for_keys(NULL, 0, NULL, NULL), EINVAL);
  CHECK_EQUAL(cache_get_info_for_keys(cache, 0, NULL, NULL), 0);
  CHECK_EQUAL(cache_remove_if(cache, NULL, NULL), EINVAL);
  CHECK_EQUAL(cache_remove_if(NULL, is_even, NULL), EINVAL);
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(info_is_not_a_use),
                                         SCENARIO(an_expired_key_has_no_value),
                                         SCENARIO(matching_keys_go_held_or_not),
                                         SCENARIO(matching_keys_leave_the_tiers),
                                         SCENARIO(null_is_refused),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
