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

#ifdef __cplusplus
}
#endif

#endif
