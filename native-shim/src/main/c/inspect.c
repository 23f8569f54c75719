/* Ways to look into a cache: its entries and its statistics. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cache_ext.h"
#include "cache_private.h"
#include "instance.h"

typedef struct {
  cache_invoke_fn_t visitor;
  void *context;
} invocation_t;

static bool show(void *key, void *value, void *context) {
  const invocation_t *invocation = context;
  invocation->visitor(key, value, invocation->context);
  return false;
}

int cache_invoke(cache_t *cache, cache_invoke_fn_t visitor, void *context) {
  int code = instance_check(cache);
  if (code != 0 || !visitor) {
    return code != 0 ? code : fail(EINVAL, "the visitor is NULL");
  }
  visit_t visit = {show, &(invocation_t){visitor, context}};
  return instance_ask(cache, &(bridge_request_t){.op = UP_VISIT, .value = (uintptr_t)&visit});
}

int cache_get_info_for_key(cache_t *cache, void *key, cache_key_info_t *info) {
  if (!info) {
    return fail(EINVAL, "info is NULL");
  }
  *info = (cache_key_info_t){0};
  int code = instance_check_with_key(cache, key);
  if (code != 0) {
    return code;
  }
  sought_t sought;
  keys_prepare(&cache->reader.keys, key, &sought);
  bridge_request_t request = {.op = UP_PEEK};
  code = instance_ask_about(cache, &sought, &request);
  if (code == 0) {
    *info = (cache_key_info_t){.has_value = 1, .access_count = (uint8_t)request.number};
  }
  return code == ENOENT ? 0 : code;
}

int cache_get_info_for_keys(cache_t *cache, size_t count, void **keys, cache_key_info_t *infos) {
  int code = instance_check(cache);
  if (code == 0 && count > 0 && (!keys || !infos)) {
    return fail(EINVAL, !keys ? "the keys are NULL" : "infos is NULL");
  }
  for (size_t i = 0; code == 0 && i < count; i++) {
    code = cache_get_info_for_key(cache, keys[i], &infos[i]);
  }
  return code;
}

/* Leaves *stats alone on failure. */
static int fetch_stats(cache_t *cache, cache_stats_t *stats, bool with_held_cost) {
  bridge_request_t request = {.op = UP_STATS, .value = (uintptr_t)stats, .number = with_held_cost};
  int code = instance_check(cache);
  if (code == 0 && (code = instance_ask(cache, &request)) == 0) {
    stats->hits += reader_total(&cache->reader, READER_HIT);
    stats->misses += reader_total(&cache->reader, READER_MISS);
  }
  return code;
}

int cache_get_stats(cache_t *cache, cache_stats_t *stats, size_t size) {
  if (!stats) {
    return fail(EINVAL, "stats is NULL");
  }
  cache_stats_t all = {0};
  int code = fetch_stats(cache, &all, true);
  memset(stats, 0, size);
  memcpy(stats, &all, size < sizeof all ? size : sizeof all);
  return code;
}

static uint32_t narrow(uint64_t number) {
  return number < UINT32_MAX ? (uint32_t)number : UINT32_MAX;
}

void cache_get_info(cache_t *cache, cache_info_t *info) {
  if (!info) {
    fail(0, "info is NULL");
    return;
  }
  cache_stats_t stats = {0};
  fetch_stats(cache, &stats, false);
  *info = (cache_info_t){.version = 1,
                         .keys = narrow(stats.keys),
                         .values = narrow(stats.values),
                         .lookups = narrow(stats.hits + stats.misses),
                         .hits = narrow(stats.hits),
                         .cost = stats.cost};
}

static void print_heading(cache_t *cache) {
  pthread_mutex_lock(&cache->name_lock);
  printf("cache %s:", cache->name);
  pthread_mutex_unlock(&cache->name_lock);
}

static void print_entry(void *key, void *value, void *context) {
  const cache_t *cache = context;
  if (cache->reader.keys.are_strings) {
    printf("  \"%s\" -> %p\n", (const char *)key, value);
  } else {
    printf("  %p -> %p\n", key, value);
  }
}

void cache_print(cache_t *cache) {
  if (instance_check(cache) == 0) {
    print_heading(cache);
    putchar('\n');
    cache_invoke(cache, print_entry, cache);
  }
}

void cache_print_stats(cache_t *cache) {
  cache_stats_t stats;
  if (cache_get_stats(cache, &stats, sizeof stats) == 0) {
    print_heading(cache);
    printf(" %" PRIu64 " hits, %" PRIu64 " misses, %" PRIu64 " keys, %" PRIu64
           " values, cost %" PRIu64 " (%" PRIu64 " held), %" PRIu64 " evictions\n",
           stats.hits, stats.misses, stats.keys, stats.values, stats.cost, stats.held_cost,
           stats.evictions);
  }
}
