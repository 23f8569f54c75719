/* Purgeable memory. MADV_PAGEOUT makes the kernel do at once what pressure would. */
#include <cache_callbacks.h>
#include <cache_ext.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "check.h"

enum { SIZE = (1 << 20) + 5 };

static cache_t *purging_cache(void) {
  cache_attributes_t attributes = {.value_release_cb = cache_release_cb_purgeable,
                                   .value_make_nonpurgeable_cb = cache_value_make_nonpurgeable_cb,
                                   .value_make_purgeable_cb = cache_value_make_purgeable_cb};
  cache_t *cache;
  CHECK_EQUAL(cache_create("purging", &attributes, &cache), 0);
  return cache;
}

static char *put(cache_t *cache, uintptr_t key, char filling) {
  char *value = memset(cache_purgeable_alloc(SIZE), filling, SIZE);
  CHECK_EQUAL(cache_set_and_retain(cache, POINTER(key), value, SIZE), 0);
  CHECK_EQUAL(cache_release_value(cache, value), 0);
  return value;
}

static bool is_filled(const char *bytes, size_t size, char filling) {
  return bytes[0] == filling && memcmp(bytes, bytes + 1, size - 1) == 0;
}

/* The kernel files pages for reclaim in batches, one for each processor. */
static void stay_on_one_processor(void) {
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  CHECK_EQUAL(sched_setaffinity(0, sizeof one, &one), 0);
}

static void a_lost_page_is_a_miss(void) {
  cache_t *cache = purging_cache();
  stay_on_one_processor();
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  size_t offsets[] = {0, page, SIZE / page * page};
  for (int i = 0; i < 9; i++) {
    char filling = (char)(i % 3 - 1);
    char *block = put(cache, 1, filling);
    void *value;
    CHECK_EQUAL(cache_get_and_retain(cache, POINTER(1), &value), 0);
    CHECK_EQUAL(madvise(block, SIZE, MADV_PAGEOUT), 0);
    CHECK(is_filled(value, SIZE, filling));
    CHECK_EQUAL(cache_release_value(cache, value), 0);
    CHECK_EQUAL(madvise(block + offsets[i / 3], page, MADV_PAGEOUT), 0);
    CHECK_EQUAL(cache_get_and_retain(cache, POINTER(1), &value), ENOENT);
  }
  cache_stats_t stats;
  CHECK_EQUAL(cache_get_stats(cache, &stats, sizeof stats), 0);
  CHECK(stats.evictions_purged == 9 && stats.values == 0);
}

static void setting_an_offered_block_takes_it_back(void) {
  cache_t *cache = purging_cache();
  stay_on_one_processor();
  char *block = put(cache, 1, 7);
  CHECK_EQUAL(cache_set_and_retain(cache, POINTER(2), block, SIZE), 0);
  CHECK_EQUAL(madvise(block, SIZE, MADV_PAGEOUT), 0);
  CHECK(is_filled(block, SIZE, 7));
  CHECK_EQUAL(cache_release_value(cache, block), 0);
  CHECK_EQUAL(madvise(block, SIZE, MADV_PAGEOUT), 0);
  CHECK_EQUAL(cache_set_and_retain(cache, POINTER(3), block, SIZE), EINVAL);
  void *value;
  CHECK_EQUAL(cache_get_and_retain(cache, POINTER(1), &value), ENOENT);
}

static char *_Atomic target;
static atomic_bool done;
enum { SMALL = 16 << 10 };

static void *page_out(void *unused) {
  while (!done) {
    madvise(target, SMALL, MADV_PAGEOUT);
  }
  return unused;
}

static void racing_the_kernel(void) {
  pthread_t kernel = start_thread(page_out, NULL);
  for (long kept = 0, lost = 0; kept < 2000 || lost < 2000;) {
    char *block = memset(cache_purgeable_alloc(SMALL), 7, SMALL);
    target = block;
    for (int i = 0; i < 100; i++, kept++) {
      cache_value_make_purgeable_cb(block, NULL);
      if (i % 10 == 9) {
        sched_yield();
      }
      if (!cache_value_make_nonpurgeable_cb(block, NULL)) {
        lost++;
        break;
      }
      CHECK(is_filled(block, SMALL, 7));
    }
    cache_release_cb_purgeable(block, NULL);
  }
  done = true;
  pthread_join(kernel, NULL);
  CHECK_EQUAL(process_status("Threads:"), 1);
}

static void other_pointers_are_left_alone(void) {
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  char *block = memset(cache_purgeable_alloc(2 * page), 7, 2 * page);
  char *forbidden = mmap(NULL, page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  char *freed = cache_purgeable_alloc(0);
  cache_release_cb_purgeable(freed, NULL);
  void *others[] = {NULL, POINTER(page), "literal", forbidden, freed, block + 1, block + page};
  for (size_t i = 0; i < sizeof others / sizeof others[0]; i++) {
    cache_value_make_purgeable_cb(others[i], NULL);
    CHECK(is_filled(block, 2 * page, 7));
    CHECK(cache_value_make_nonpurgeable_cb(others[i], NULL));
    cache_release_cb_purgeable(others[i], NULL);
  }
  cache_value_make_purgeable_cb(block, NULL);
  cache_value_make_purgeable_cb(block, NULL);
  CHECK(cache_value_make_nonpurgeable_cb(block, NULL) && is_filled(block, 2 * page, 7));
  CHECK(cache_purgeable_alloc(SIZE_MAX) == NULL && errno == ENOMEM);
  use(purging_cache(), 1);
}

/* The test sets a ceiling of 128 MiB. */
static void offered_pages_do_not_count(void) {
  cache_t *cache = purging_cache();
  for (uintptr_t key = 1; key <= 300; key++) {
    put(cache, key, 1);
  }
  cache_stats_t stats;
  CHECK_EQUAL(cache_get_stats(cache, &stats, sizeof stats), 0);
  CHECK_EQUAL(stats.values, 300);
  CHECK_EQUAL(cache_destroy(cache), 0);
  CHECK(process_status("RssAnon:") < 100L * 1024);
}

static int count_mappings(void) {
  FILE *maps = fopen("/proc/self/maps", "re");
  CHECK(maps);
  int lines = 0;
  for (int c = fgetc(maps); c != EOF; c = fgetc(maps)) {
    lines += c == '\n';
  }
  fclose(maps);
  return lines;
}

static void scattered_blocks_share_mappings(void) {
  enum { BLOCKS = 10000 };
  static char *blocks[BLOCKS];
  int before = count_mappings();
  for (int round = 0; round < 2; round++) {
    for (size_t i = 0; i < BLOCKS; i += 1 + (size_t)round) {
      size_t size = 1 + i * 7 % 15000;
      blocks[i] = cache_purgeable_alloc(size);
      CHECK(is_filled(blocks[i], size, 0));
      memset(blocks[i], 7, size);
    }
    long full = process_status("RssAnon:");
    for (size_t i = 0; i < BLOCKS; i += 2) {
      cache_release_cb_purgeable(blocks[i], NULL);
    }
    CHECK(count_mappings() < before + 50 && process_status("RssAnon:") < full * 2 / 3);
  }
  long mapped = process_status("VmSize:");
  for (size_t i = 1; i < BLOCKS; i += 2) {
    CHECK(is_filled(blocks[i], 1 + i * 7 % 15000, 7));
    cache_release_cb_purgeable(blocks[i], NULL);
  }
  CHECK(process_status("VmSize:") < mapped - 64L * 1024);
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(a_lost_page_is_a_miss),
                                         SCENARIO(racing_the_kernel),
                                         SCENARIO(setting_an_offered_block_takes_it_back),
                                         SCENARIO(other_pointers_are_left_alone),
                                         SCENARIO(offered_pages_do_not_count),
                                         SCENARIO(scattered_blocks_share_mappings),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
