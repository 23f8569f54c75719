/*
 * Functions that Apple's library exports without a public header. They are as stable here as those
 * of cache.h, and follow its conventions. Those that cannot return a code do nothing, or give 0,
 * where they would have failed.
 */
#ifndef LIBCACHE_CACHE_PRIVATE_H
#define LIBCACHE_CACHE_PRIVATE_H

#include "cache.h"

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Limit the sum of the values' costs, and the number of distinct values. 0 means no limit. They
 * apply at once: whenever a call returns, the limits hold or only held values remain. A value that
 * alone costs more than the limit is stored while it is held, and counts towards neither.
 */
CACHE_PUBLIC_API void cache_set_cost_hint(cache_t *cache, size_t cost);
CACHE_PUBLIC_API void cache_set_count_hint(cache_t *cache, uint32_t count);

CACHE_PUBLIC_API size_t cache_get_cost_hint(cache_t *cache);
CACHE_PUBLIC_API uint32_t cache_get_count_hint(cache_t *cache);

/* The number of values below which only critical memory pressure, or a limit, evicts. */
CACHE_PUBLIC_API void cache_set_minimum_values_hint(cache_t *cache, uint32_t count);
CACHE_PUBLIC_API uint32_t cache_get_minimum_values_hint(cache_t *cache);

/*
 * Makes every cache evict as if memory were short. Level 4 is critical: all values that nobody
 * holds go. Any other is a warning: half of them go. That is done before this returns; or if it is
 * called from a callback, soon afterwards.
 */
CACHE_PUBLIC_API void cache_simulate_memory_warning_event(uint64_t level);

/* The name is copied. What cache_get_name gives is valid until the cache is renamed or freed. */
CACHE_PUBLIC_API void cache_set_name(cache_t *cache, const char *name);
CACHE_PUBLIC_API const char *cache_get_name(cache_t *cache);

typedef void (*cache_invoke_fn_t)(void *key, void *value, void *context);

/*
 * Shows every key and its value to the visitor, which counts as one of the cache's callbacks. The
 * values are not retained or made nonpurgeable, but none leaves before this returns.
 */
CACHE_PUBLIC_API int cache_invoke(cache_t *cache, cache_invoke_fn_t visitor, void *context);

#ifdef __BLOCKS__
/*
 * On a hit, runs the block with the value held. If that sets *remove, the key is removed, unless it
 * has been given another value meanwhile. The block may call the cache.
 */
CACHE_PUBLIC_API void cache_get(cache_t *cache, void *key,
                                void (^block)(void *value, bool *remove));

/* Does what cache_remove_if of cache_ext.h does, with a block. */
CACHE_PUBLIC_API int cache_remove_with_block(cache_t *cache, bool (^block)(void *key, void *value));
#endif

typedef struct cache_key_info_s {
  uint8_t has_value;    /* 1 if the key is in memory, or else 0 */
  uint8_t access_count; /* its hits since eviction last weighed it, up to 7 */
} cache_key_info_t;

/*
 * Describe one key, or each of an array. An absent key is no error. This is not a use: it changes
 * no statistic and no key's chance to stay, and asks no tier.
 */
CACHE_PUBLIC_API int cache_get_info_for_key(cache_t *cache, void *key, cache_key_info_t *info);
CACHE_PUBLIC_API int cache_get_info_for_keys(cache_t *cache, size_t count, void **keys,
                                             cache_key_info_t *infos);

/* Each number stops at the largest that it can hold. cache_ext.h has fuller statistics. */
typedef struct cache_info_s {
  uint32_t version; /* set to 1 */
  uint32_t keys;
  uint32_t values;
  uint32_t lookups;
  uint32_t hits;
  uint64_t cost;
} cache_info_t;

CACHE_PUBLIC_API void cache_get_info(cache_t *cache, cache_info_t *info);

/*
 * Count references to the cache itself. cache_create gives the first, and a successful
 * cache_destroy gives one up. With the last the keys are removed, and the cache is freed as soon as
 * no value but NULL is held; until then, only cache_release_value may be called on it.
 */
CACHE_PUBLIC_API void cache_retain(cache_t *cache);
CACHE_PUBLIC_API void cache_release(cache_t *cache);

/* Write the entries, or the statistics, to stdout for a person to read. */
CACHE_PUBLIC_API void cache_print(cache_t *cache);
CACHE_PUBLIC_API void cache_print_stats(cache_t *cache);

#ifdef __cplusplus
}
#endif

#endif
