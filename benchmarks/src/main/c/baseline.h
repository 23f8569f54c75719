/*
 * The cache that a good C programmer would write: one mutex, chained hashing, LRU. It has only what
 * the benchmarks call, and takes each value to have one key, which can only help its speed.
 */
#ifndef LIBCACHE_BASELINE_H
#define LIBCACHE_BASELINE_H

#include <cache.h>

int baseline_create(const char *name, const cache_attributes_t *attrs, cache_t **cache_out);
void baseline_set_count_hint(cache_t *cache, uint32_t count);
int baseline_set_and_retain(cache_t *cache, void *key, void *value, cache_cost_t cost);
int baseline_get_and_retain(cache_t *cache, void *key, void **value_out);
int baseline_release_value(cache_t *cache, void *value);

#endif
