/* What daemons do after cache_create. TREE is a copy of the installed tree that may be removed. */
#include <cache_ext.h>
#include <cache_private.h>
#include <dirent.h>
#include <ftw.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/stat.h>

#include "check.h"
#include "number_codec.h"

enum { MEGABYTE = 1 << 20 };

static atomic_int released;

static int count_descriptors(void) {
  DIR *descriptors = opendir("/proc/self/fd");
  int count = 0;
  while (descriptors && readdir(descriptors)) {
    count++;
  }
  CHECK(descriptors && closedir(descriptors) == 0);
  return count;
}

static int remove_one(const char *path, const struct stat *file, int type, struct FTW *place) {
  (void)file;
  (void)type;
  (void)place;
  return remove(path);
}

static void remove_tree(void) {
  const char *tree = getenv("TREE");
  CHECK(tree && nftw(tree, remove_one, 16, FTW_DEPTH | FTW_PHYS) == 0);
}

/* The numbers are then taken again, as a daemon's log and sockets would take them. */
static void close_everything(void) {
  closefrom(3);
  for (int i = 0; i < 8; i++) {
    CHECK(dup(STDERR_FILENO) == 3 + i);
  }
}

static void enter_jail(void) {
  CHECK(mkdir("jail", 0700) == 0 && chroot("jail") == 0 && chdir("/") == 0);
}

static void free_and_count(void *value, void *user_data) {
  (void)user_data;
  free(value);
  released++;
}

static cache_t *owning_cache(void) {
  cache_t *cache;
  cache_attributes_t attributes = {.version = 2, .value_release_cb = free_and_count};
  CHECK_EQUAL(cache_create("owning", &attributes, &cache), 0);
  released = 0;
  return cache;
}

static void fill(cache_t *cache, int count, size_t size) {
  for (int i = 1; i <= count; i++) {
    void *value = malloc(size);
    CHECK(value);
    memset(value, 1, size);
    CHECK_EQUAL(cache_set_and_retain(cache, POINTER(i), value, 0), 0);
    CHECK_EQUAL(cache_release_value(cache, value), 0);
  }
}

static void check_limits(int is_plain) {
  cache_t *cache = owning_cache();
  CHECK_EQUAL(cache_set_plain_weighting(cache, is_plain), 0);
  cache_set_count_hint(cache, 100);
  fill(cache, 150000, 8);
  CHECK(released >= 150000 - 100);
  cache_simulate_memory_warning_event(4);
  CHECK_EQUAL(released, 150000);
  CHECK_EQUAL(cache_destroy(cache), 0);
}

static void check_expiry(void) {
  cache_t *cache = owning_cache();
  CHECK_EQUAL(cache_set_ttl(cache, 50), 0);
  fill(cache, 10, 8);
  while (released < 10) {
    usleep(10000);
  }
}

/* The test sets a ceiling of 200 MiB. */
static void check_ceiling(void) {
  cache_t *cache = owning_cache();
  fill(cache, 400, MEGABYTE);
  CHECK(released > 200 && released < 400);
  CHECK_EQUAL(cache_destroy(cache), 0);
}

static void check_everything_after(void (*change)(void)) {
  int before = count_descriptors();
  plain_cache();
  CHECK_EQUAL(count_descriptors(), before);
  change();
  check_ceiling();
  check_limits(0);
  check_limits(1);
  check_expiry();
}

static void closes_descriptors(void) { check_everything_after(close_everything); }

static void loses_the_tree(void) { check_everything_after(remove_tree); }

static void changes_root(void) {
  CHECK(geteuid() == 0 || unshare(CLONE_NEWUSER) == 0);
  check_everything_after(enter_jail);
}

/* Half of the Java heap must be in use before its gauge asks the collector. */
static void fills_the_heap_without_the_tree(void) {
  cache_t *cache = plain_cache();
  remove_tree();
  CHECK_EQUAL(cache_set_plain_weighting(cache, 1), 0);
  cache_set_count_hint(cache, 1000000);
  for (uintptr_t i = 1; i < 300000; i++) {
    int code = cache_set_and_retain(cache, POINTER(i), POINTER(i), 1);
    CHECK(code == ENOMEM || cache_release_value(cache, POINTER(i)) == 0);
  }
  cache_stats_t stats;
  CHECK_EQUAL(cache_get_stats(cache, &stats, sizeof stats), 0);
  CHECK(stats.evictions_memory_pressure > 0);
}

static void check_tier(cache_t *cache) {
  for (uintptr_t i = 1; i <= 100; i++) {
    use(cache, i);
  }
  CHECK_EQUAL(cache_flush(cache), 0);
  cache_simulate_memory_warning_event(4);
  for (uintptr_t i = 1; i <= 100; i++) {
    void *value;
    CHECK_EQUAL(cache_get_and_retain(cache, POINTER(i), &value), 0);
    CHECK_EQUAL(cache_release_value(cache, value), 0);
  }
  CHECK_EQUAL(cache_remove(cache, POINTER(1)), 0);
  CHECK_EQUAL(cache_remove_all(cache), 0);
  CHECK_EQUAL(cache_destroy(cache), 0);
}

static void has_a_tier_first(void) {
  cache_t *cache = plain_cache();
  CHECK_EQUAL(cache_add_tier(cache, getenv("TIER"), &NUMBER_CODEC), 0);
  remove_tree();
  check_tier(cache);
}

static void adds_a_tier_later(void) {
  cache_t *cache = plain_cache();
  close_everything();
  remove_tree();
  for (int i = 0; i < 2; i++) {
    int code = cache_add_tier(cache, getenv("TIER"), &NUMBER_CODEC);
    if (code == 0) {
      check_tier(cache);
      return;
    }
    CHECK_EQUAL(code, EIO);
    CHECK(strstr(cache_last_error(), "out of reach"));
    use(cache, 1);
  }
}

int main(int argc, char **argv) {
  static const scenario_t scenarios[] = {SCENARIO(closes_descriptors),
                                         SCENARIO(loses_the_tree),
                                         SCENARIO(changes_root),
                                         SCENARIO(fills_the_heap_without_the_tree),
                                         SCENARIO(has_a_tier_first),
                                         SCENARIO(adds_a_tier_later),
                                         {NULL, NULL}};
  return run_scenario(scenarios, argc, argv);
}
