/* cache_ext.h, and the parts of cache_private.h where we promise more than the contract. */
#include <cache_callbacks.h>
#include <cache_ext.h>
#include <cache_private.h>
#include <time.h>

#include "../../main/c/text.h"
#include "check.h"

static void every_byte_of_a_short_key_counts(void) {
  for (size_t size = TEXT_LEAST; size <= TEXT_MOST; size++) {
    char key[TEXT_MOST];
    char copy[TEXT_MOST];
    memset(key, 'k', sizeof key);
    memset(copy, 'x', sizeof copy);
    key[size - 1] = '\0';
    memcpy(copy, key, size);
    CHECK(text_is_short(size) && text_equals(copy, key, size));
    CHECK(text_hash(copy, size) == text_hash(key, size));
    for (size_t at = 0; at < size; at++) {
      copy[at] ^= 1;
      CHECK(!text_equals(copy, key, size) && text_hash(copy, size) != text_hash(key, size));
      copy[at] ^= 1;
    }
  }
  CHECK(!text_is_short(0) && !text_is_short(TEXT_LEAST - 1) && !text_is_short(TEXT_MOST + 1));
}

static void statistics(void) {
  cache_t *cache = plain_cache();
  cache_set_cost_hint(cache, 3);
  for (uintptr_t i = 1; i <= 4; i++) {
    use(cache, i);
  }
  cache_set_count_hint(cache, 1);
  CHECK_EQUAL(cache_set_and_retain(cache, POINTER(5), POINTER(5), 4), 0);
  CHECK_EQUAL(cache_release_value(cache, POINTER(5)), 0);
  use(cache, 6);
  void *value;
  CHECK_EQUAL(cache_get_and_retain(cache, POINTER(5), &value), ENOENT);
  CHECK_EQUAL(cache_get_and_retain(cache, POINTER(6), &value), 0);

  struct {
    cache_stats_t stats;
    uint64_t from_a_later_release;
  } larger = {.from_a_later_release = 7};
  CHECK_EQUAL(cache_get_stats(cache, &larger.stats, sizeof larger), 0);
  cache_stats_t expected = {.hits = 11,
                            .misses = 1,
                            .keys = 1,
                            .values = 1,
                            .cost = 1,
                            .held_cost = 1,
                            .evictions = 5,
                            .evictions_cost_limit = 1,
                            .evictions_count_limit = 3,
                            .evictions_oversized = 1};
  CHECK(memcmp(&larger.stats, &expected, sizeof expected) == 0);
  CHECK_EQUAL(larger.from_a_later_release, 0);

  cache_stats_t older = {.misses = 77};
  CHECK_EQUAL(cache_get_stats(cache, &older, offsetof(cache_stats_t, misses)), 0);
  CHECK(older.hits == 11 && older.misses == 77);
}

static long milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

enum { IDLE_MILLISECONDS = 200 };

/* Uses a key now and then, and once holds its value for longer than it may idle. */
static void keep_using(cache_t *cache, void *key, void *value) {
  long last_use = milliseconds();
  CHECK_EQUAL(cache_set_and_retain(cache, key, value, 1), 0);
  for (int step = 0; step < 12; step++) {
    if (step == 10) {
      usleep(1500 * IDLE_MILLISECONDS);
      last_use = milliseconds();
    }
    CHECK_EQUAL(cache_release_value(cache, value), 0);
    usleep(100 * IDLE_MILLISECONDS);
    long now = milliseconds();
    if (cache_get_and_retain(cache, key, &value) != 0) {
      CHECK(milliseconds() - last_use >= IDLE_MILLISECONDS - 2); /* The machine stalled. */
      return;
    }
    last_use = now;
  }
  CHECK_EQUAL(cache_release_value(cache, value), 0);
}

static void gets_and_releases_are_uses(void) {
  cache_t *cache = plain_cache();
  for (uintptr_t key = 4; key <= 5; key++) {
    CHECK_EQUAL(cache_set_and_retain(cache, POINTER(key), POINTER(4), 1), 0);
  }
  CHECK_EQUAL(cache_remove(cache, POINTER(4)), 0);
  CHECK_EQUAL(cache_set_time_to_idle(cache, IDLE_MILLISECONDS), 0);
  use(cache, 3);
  keep_using(cache, POINTER(1), POINTER(1));
  keep_using(cache, POINTER(2), POINTER(1)); /* an alias */
  usleep(1000 * IDLE_MILLISECONDS);
  void *value;
  long released = milliseconds(); /* a value that outlived its own key */
  CHECK(!cache_release_value(cache, POINTER(4)) && !cache_release_value(cache, POINTER(4)));
  CHECK(cache_get_and_retain(cache, POINTER(5), &value) == 0 ||
        milliseconds() - released >= IDLE_MILLISECONDS - 2);
  for (uintptr_t key = 1; key <= 3; key++) {
    CHECK_EQUAL(cache_get_and_retain(cache, POINTER(key), &value), ENOENT);
  }
}

static void *see_no_error(void *unused) {
  CHECK(strcmp(cache_last_error(), "") == 0);
  return unused;
}

static void refuse_key(void *key_in, void **key_out, void *user_data) {
  (void)key_in;
  cache_set_cost_hint(*(cache_t **)user_data, 1);
  puts(cache_last_error());
  *key_out = NULL;
}

static void errors(void) {
  cache_t *cache;
  cache_attributes_t attributes = {.key_retain_cb = refuse_key, .user_data = &cache};
  CHECK_EQUAL(cache_create("errors", &attributes, &cache), 0);
  CHECK_EQUAL(cache_set_and_retain(cache, POINTER(1), POINTER(1), 1), EINVAL);
  pthread_join(start_thread(see_no_error, NULL), NULL);
  puts(cache_last_error());
  cache_remove(cache, NULL);
  puts(cache_last_error());
  cache_release_value(cache, POINTER(1));
  puts(cache_last_error());
}

static void printing(void) {
  cache_attributes_t attributes = {.key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring};
  cache_t *cache;
  CHECK_EQUAL(cache_create("printed", &attributes, &cache), 0);
  CHECK_EQUAL(cache_set_and_retain(cache, "word", POINTER(0xabc), 5), 0);
  cache_print(cache);
  cache_print_stats(cache);
}

static void destroy_gives_up_one_reference(void) {
  cache_t *cache = plain_cache();
  cache_retain(cache);
  use(cache, 1);
  CHECK_EQUAL(cache_destroy(cache), 0);
  CHECK_EQUAL(cache_remove(cache, POINTER(1)), ENOENT);
  use(cache, 2);
  cache_release(cache);
}

static void null_is_survived(void) {
  cache_info_t info;
  cache_set_cost_hint(NULL, 1);
  cache_set_name(NULL, "none");
  cache_set_name(plain_cache(), NULL);
  cache_get_info(NULL, &info);
  cache_get_info(plain_cache(), NULL);
  cache_retain(NULL);
  cache_release(NULL);
  cache_print(NULL);
  cache_print_stats(NULL);
  CHECK(cache_get_count_hint(NULL) == 0 && cache_get_name(NULL) == NULL && info.keys == 0);
  CHECK_EQUAL(cache_invoke(plain_cache(), NULL, NULL), EINVAL);
  CHECK_EQUAL(cache_get_stats(plain_cache(), NULL, 8), EINVAL);
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(statistics),
                                         SCENARIO(errors),
                                         SCENARIO(gets_and_releases_are_uses),
                                         SCENARIO(printing),
                                         SCENARIO(destroy_gives_up_one_reference),
                                         SCENARIO(null_is_survived),
                                         SCENARIO(every_byte_of_a_short_key_counts),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
