/*
 * Fills libcache and LevelDB's cache, each in a process of its own, and prints what an entry adds
 * to resident memory and how long the slowest set took. The keys exist beforehand, and are the
 * values.
 */
#include <cache_callbacks.h>
#include <cache_private.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "leveldb_peer.h"
#include "median.h"

enum { ENTRIES = 3000000 };

typedef struct {
  double filled; /* bytes an entry */
  double hit;
  double churned;
  double longest; /* seconds */
} result_t;

static char keys[2 * ENTRIES][24];

static double resident_bytes(void) {
  char line[128] = "";
  FILE *file = fopen("/proc/self/statm", "re");
  if (!file || !fgets(line, sizeof line, file)) {
    abort();
  }
  fclose(file);
  char *second;
  (void)strtoul(line, &second, 10);
  return strtod(second, NULL) * (double)sysconf(_SC_PAGESIZE);
}

/* LevelDB's peer frees its values, so it is given none. It copies its keys. */
static void request(cache_t *cache, bool is_ours, int first, result_t *result) {
  for (int i = first; i < first + ENTRIES; i++) {
    double start = seconds_now();
    void *value = is_ours ? keys[i] : NULL;
    if ((is_ours ? cache_get_and_retain : leveldb_peer_get)(cache, keys[i], &value) != 0 &&
        (is_ours ? cache_set_and_retain(cache, keys[i], value = keys[i], 1)
                 : leveldb_peer_set(cache, keys[i], NULL, 1)) != 0) {
      abort();
    }
    (is_ours ? cache_release_value : leveldb_peer_release)(cache, value);
    double took = seconds_now() - start;
    result->longest = took > result->longest ? took : result->longest;
  }
}

static result_t measure(bool is_ours) {
  cache_attributes_t attributes = {.version = CACHE_ATTRIBUTES_VERSION_2,
                                   .key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring};
  cache_t *cache;
  if ((is_ours ? cache_create : leveldb_peer_create)("footprint", &attributes, &cache) != 0) {
    exit(1);
  }
  (is_ours ? cache_set_count_hint : leveldb_peer_limit)(cache, ENTRIES);
  result_t result = {0};
  double before = resident_bytes();
  request(cache, is_ours, 0, &result);
  result.filled = (resident_bytes() - before) / ENTRIES;
  request(cache, is_ours, 0, &result);
  result.hit = (resident_bytes() - before) / ENTRIES;
  request(cache, is_ours, ENTRIES, &result);
  result.churned = (resident_bytes() - before) / ENTRIES;
  return result;
}

static result_t measure_apart(bool is_ours) {
  int ends[2];
  result_t result;
  if (pipe(ends) != 0) {
    abort();
  }
  if (fork() == 0) {
    result = measure(is_ours);
    _exit(write(ends[1], &result, sizeof result) != sizeof result);
  }
  close(ends[1]);
  if (read(ends[0], &result, sizeof result) != sizeof result) {
    abort();
  }
  wait(NULL);
  return result;
}

static void print(const char *measure_name, double ours, double theirs) {
  printf("| %s | %.0f | %.0f | %.2f |\n", measure_name, ours, theirs, ours / theirs);
}

int main(void) {
  for (int i = 0; i < 2 * ENTRIES; i++) {
    snprintf(keys[i], sizeof keys[i], "/images/%07d.png", i);
  }
  result_t ours = measure_apart(true);
  result_t theirs = measure_apart(false);
  puts("| Measure | libcache | LevelDB | Ratio |\n|---|--:|--:|--:|");
  print("Bytes an entry, once full", ours.filled, theirs.filled);
  print("After a hit on each", ours.hit, theirs.hit);
  print("After as many misses", ours.churned, theirs.churned);
  print("Longest request, ms", ours.longest * 1e3, theirs.longest * 1e3);
  return 0;
}
