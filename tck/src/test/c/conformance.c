/* The rules that only a C process of its own can show. */
#include <cache_callbacks.h>
#include <cache_private.h>
#include <malloc.h>
#include <sys/mman.h>

#include "check.h"

static void version_1_ends_at_72_bytes(void) {
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK_EQUAL(mprotect(pages + page, page, PROT_NONE), 0);
  CHECK_EQUAL(sizeof(cache_attributes_t), 80);
  cache_attributes_t *attributes = (cache_attributes_t *)(pages + page - 72);
  attributes->version = CACHE_ATTRIBUTES_VERSION_1;
  cache_t *cache;
  CHECK_EQUAL(cache_create("old", attributes, &cache), 0);
  CHECK_EQUAL(cache_destroy(cache), 0);
}

static size_t mapped_by_malloc(void) { return mallinfo2().hblkhd; }

static void null_release(void) {
  enum { SIZE = 64 << 20 }; /* so large that malloc maps it, and can be seen to unmap it */
  cache_t *cache = plain_cache();
  void *key = malloc(SIZE);
  void *value = malloc(SIZE);
  CHECK_EQUAL(cache_set_and_retain(cache, key, value, 1), 0);
  CHECK_EQUAL(cache_release_value(cache, value), 0);
  CHECK_EQUAL(cache_destroy(cache), 0);
#ifdef CACHE_NULL_RELEASE_FREES
  CHECK_EQUAL(mapped_by_malloc() / SIZE, 0);
#else
  CHECK_EQUAL(mapped_by_malloc() / SIZE, 2);
  free(key);
  free(value);
#endif
}

static void string_keys_inside_values(void) {
  cache_attributes_t attributes = {.key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring,
                                   .value_release_cb = cache_release_cb_free};
  cache_t *cache;
  CHECK_EQUAL(cache_create("strings", &attributes, &cache), 0);
  cache_set_count_hint(cache, 50);
  int hits = 0;
  for (int i = 0; i < 50000; i++) {
    char key[128] = ""; /* of every length from 0, each a prefix of the next */
    memset(key, 'k', (size_t)(i % (1 + i % 97)));
    void *value;
    if (cache_get_and_retain(cache, key, &value) == 0) {
      hits++;
    } else {
      value = strdup(key);
      CHECK_EQUAL(cache_set_and_retain(cache, value, value, 1), 0);
    }
    CHECK(strcmp(value, key) == 0);
    CHECK_EQUAL(cache_release_value(cache, value), 0);
  }
  cache_info_t info;
  cache_get_info(cache, &info);
  CHECK_EQUAL(info.hits, hits);
  CHECK(hits > 25000);
  CHECK_EQUAL(cache_destroy(cache), 0);
}

static void errno_is_left_alone(void) {
  errno = EILSEQ;
  cache_t *cache = plain_cache();
  cache_set_count_hint(cache, 10);
  for (uintptr_t i = 1; i < 100; i++) {
    use(cache, i);
  }
  CHECK_EQUAL(cache_remove(cache, POINTER(1000)), ENOENT);
  CHECK_EQUAL(cache_destroy(cache), 0);
  CHECK_EQUAL(errno, EILSEQ);
}

static void retains_stop_at_a_limit(void) {
  cache_t *cache = plain_cache();
  use(cache, 1);
  long retains = 0;
  void *value;
  while (retains < 1 << 25 && cache_get_and_retain(cache, POINTER(1), &value) == 0) {
    retains++;
  }
  CHECK(retains >= 1 << 24);
  CHECK_EQUAL(cache_get_and_retain(cache, POINTER(1), &value), EOVERFLOW);
  CHECK(value == NULL);
  CHECK_EQUAL(cache_set_and_retain(cache, POINTER(2), POINTER(1), 1), EOVERFLOW);
  CHECK_EQUAL(cache_remove(cache, POINTER(2)), ENOENT);
}

static void stock_callbacks_start_nothing(void) {
  CHECK(cache_key_hash_cb_cstring("a", NULL) == cache_hash_byte_string("a", 1));
  CHECK(cache_key_is_equal_cb_cstring("a", "a", NULL));
  cache_value_make_purgeable_cb(POINTER(1), NULL);
  CHECK(cache_value_make_nonpurgeable_cb(POINTER(1), NULL));
  cache_release_cb_free(NULL, NULL);
  CHECK_EQUAL(process_status("Threads:"), 1);
}

static long live;

static void count_key(void *key_in, void **key_out, void *user_data) {
  (void)key_in, (void)key_out, (void)user_data;
  live++;
}

static void count_value(void *value, void *user_data) {
  (void)value, (void)user_data;
  live++;
}

static void uncount(void *key_or_value, void *user_data) {
  (void)key_or_value, (void)user_data;
  live--;
}

/* Every value is held, so the cache can make no room by evicting. */
static void fill_the_heap(uint32_t count_limit) {
  cache_attributes_t attributes = {.version = CACHE_ATTRIBUTES_VERSION_2,
                                   .key_retain_cb = count_key,
                                   .key_release_cb = uncount,
                                   .value_retain_cb = count_value,
                                   .value_release_cb = uncount};
  cache_t *cache;
  CHECK_EQUAL(cache_create("full", &attributes, &cache), 0);
  cache_set_count_hint(cache, count_limit);
  uintptr_t next = 1;
  for (int failures = 0; failures < 3;) {
    int code = cache_set_and_retain(cache, POINTER(next), POINTER(next), 1);
    CHECK(code == 0 || code == ENOMEM);
    next += code == 0;
    failures += code != 0;
  }
  CHECK(next > 10000);
  CHECK_EQUAL(live, 2 * (next - 1));
  for (uintptr_t i = 1; i < next; i++) {
    void *value;
    CHECK_EQUAL(cache_get_and_retain(cache, POINTER(i), &value), 0);
    CHECK_EQUAL(cache_release_value(cache, value), 0);
    CHECK_EQUAL(cache_remove(cache, value), 0);
    CHECK_EQUAL(cache_release_value(cache, value), 0);
  }
  use(cache, 1);
  CHECK_EQUAL(cache_destroy(cache), 0);
  CHECK_EQUAL(live, 0);
}

static void full_heap(void) { fill_the_heap(0); }

static void full_heap_with_a_limit(void) { fill_the_heap(1 << 30); }

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(version_1_ends_at_72_bytes),
                                         SCENARIO(null_release),
                                         SCENARIO(string_keys_inside_values),
                                         SCENARIO(errno_is_left_alone),
                                         SCENARIO(retains_stop_at_a_limit),
                                         SCENARIO(stock_callbacks_start_nothing),
                                         SCENARIO(full_heap),
                                         SCENARIO(full_heap_with_a_limit),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
