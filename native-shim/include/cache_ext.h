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
  uint64_t evictions_expired; /* counts keys */
  uint64_t tier_hits;         /* this and the next four are summed over the tiers */
  uint64_t tier_misses;
  uint64_t tier_writes;
  uint64_t tier_rejections; /* values that did not fit */
  uint64_t tier_errors;
  uint64_t evictions_stale; /* keys that a shared tier reported changed elsewhere */
} cache_stats_t;

/*
 * Fills *stats, whose size the caller gives as sizeof(cache_stats_t); fields that this release
 * does not know become 0. It looks at every value, so poll it rather than call it for each request.
 */
CACHE_PUBLIC_API int cache_get_stats(cache_t *cache, cache_stats_t *stats, size_t size);

/*
 * Does what cache_remove does for each key in memory that passes the test, held or not. A key that
 * is only in a tier stays. The test counts as one of the cache's callbacks, and may read the value.
 * Other threads get turns meanwhile, so it may miss a key that they set, or see one twice.
 */
CACHE_PUBLIC_API int cache_remove_if(cache_t *cache,
                                     bool (*test)(void *key, void *value, void *context),
                                     void *context);

/* Makes keys that are set from now on expire after this long, in tiers too. 0 means never. */
CACHE_PUBLIC_API int cache_set_ttl(cache_t *cache, uint64_t milliseconds);

/* Does what cache_set_and_retain does, with the key's own time to live; 0 means the cache's. */
CACHE_PUBLIC_API int cache_set_and_retain_with_ttl(cache_t *cache, void *key, void *value,
                                                   cache_cost_t cost, uint64_t milliseconds);

/*
 * Makes keys leave memory this long after their last use: a set, a get or a release. A held value
 * is in use. The time starts now for the keys that the cache has already. Tiers keep an idle key,
 * and bring it back. 0 means never.
 */
CACHE_PUBLIC_API int cache_set_time_to_idle(cache_t *cache, uint64_t milliseconds);

/*
 * Sets whether held values can take the cache over its cost or count limit, as by default they can.
 * If limits are strict, a set for which evicting cannot make room gives ENOSPC and changes nothing:
 * the caller still owns the key and the value. So does a get that finds its value in a tier.
 */
CACHE_PUBLIC_API int cache_set_strict_limits(cache_t *cache, bool strict);

/*
 * Turns keys and values into bytes and back. These run on many threads at once, and get the
 * cache's user_data.
 *
 * An encoder returns the size that it needs, and writes only if that is within the capacity. Equal
 * keys must give equal bytes, and others different ones. NULL values are never encoded.
 *
 * What a decoder returns belongs to the cache, which releases it without having called a retain
 * callback; NULL makes the get a miss. *cost starts as size, so set it unless your costs are bytes.
 * key_decode_cb may be NULL if the key that a get was given can be stored as a set would store it:
 * the cache has a key_retain_cb, or its keys are integers.
 */
typedef struct cache_codec_s {
  uint32_t version; /* 1 */
  size_t (*key_encode_cb)(void *key, void *buffer, size_t capacity, void *user_data);
  void *(*key_decode_cb)(const void *bytes, size_t size, void *user_data);
  size_t (*value_encode_cb)(void *value, void *buffer, size_t capacity, void *user_data);
  void *(*value_decode_cb)(const void *bytes, size_t size, cache_cost_t *cost, void *user_data);
} cache_codec_t;

/*
 * Puts a store behind the cache, after any that it has; the URI, in UTF-8, is for example
 * "mtac:/var/cache/app/tiles?width=16K" or "redis://localhost?prefix=tiles". Do this before the
 * cache is used. The codec is copied.
 *
 * A value is then written when nobody holds it for the first time after its set, and is looked for
 * on a miss. cache_remove and cache_remove_all reach the tiers too, and give EIO if one fails.
 * cache_destroy flushes, and leaves the tiers their contents.
 *
 * EINVAL: the URI or the codec is bad. EIO: the store cannot be opened. EBUSY: the cache has
 * values.
 */
CACHE_PUBLIC_API int cache_add_tier(cache_t *cache, const char *uri, const cache_codec_t *codec);

/*
 * Writes to the tiers every value that they lack, except those held ever since they were set. With
 * write=back, call this or cache_destroy before the process ends.
 *
 * EIO: a tier failed.
 */
CACHE_PUBLIC_API int cache_flush(cache_t *cache);

/*
 * Sets whether cost only fills the limit, and has no say in what is evicted. By default a costly
 * value must be used more to stay, which gives the most hits. Choose this if a miss is as dear as
 * its value is costly, so that what matters is the share of the cost that hits.
 */
CACHE_PUBLIC_API int cache_set_plain_weighting(cache_t *cache, bool plain);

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
