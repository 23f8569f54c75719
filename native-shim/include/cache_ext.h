/* What libcache adds to Apple's interface. The conventions of cache.h apply. */
#ifndef LIBCACHE_CACHE_EXT_H
#define LIBCACHE_CACHE_EXT_H

#include "cache.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Releases add fields at the end. Sums of costs stop at UINT64_MAX. */
typedef struct cache_stats_s {
  uint64_t hits;
  uint64_t misses;
  uint64_t keys;
  uint64_t values; /* distinct ones, including those that are held but have no key */
  uint64_t cost;
  uint64_t held_cost; /* the part of cost that cannot be evicted */
  uint64_t evictions; /* values dropped unasked, for any cause */
  uint64_t evictions_cost_limit;
  uint64_t evictions_count_limit;
  uint64_t evictions_oversized; /* the value alone cost more than the limit */
  uint64_t evictions_purged;    /* value_make_nonpurgeable_cb gave false */
  uint64_t evictions_memory_pressure;
} cache_stats_t;

/*
 * Fills *stats, whose size the caller gives as sizeof(cache_stats_t); fields that this release
 * does not know become 0. It looks at every value, so poll it rather than call it for each request.
 */
CACHE_PUBLIC_API int cache_get_stats(cache_t *cache, cache_stats_t *stats, size_t size);

/*
 * Allocates zeroed memory that the stock purge callbacks of cache_callbacks.h can offer to the
 * kernel. It takes whole pages, so it suits large values. Put it in one cache only, and touch it
 * only while it is held: no key may be inside it. Gives NULL, with errno set, on failure.
 */
CACHE_PUBLIC_API void *cache_purgeable_alloc(size_t size);

/* Frees such memory, as a release callback or directly. Does nothing to any other pointer. */
CACHE_PUBLIC_API void cache_release_cb_purgeable(void *value, void *user_data);

/*
 * Says in a sentence why the calling thread's latest failed call failed, or gives "" if none has.
 * This covers functions that return no code. The text is valid until the thread's next call.
 */
CACHE_PUBLIC_API const char *cache_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
