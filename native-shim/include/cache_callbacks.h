/*
 * Ready-made callbacks for cache_attributes_t. They ignore user_data, and may be called directly:
 * they are plain C and never start the engine.
 */
#ifndef LIBCACHE_CACHE_CALLBACKS_H
#define LIBCACHE_CACHE_CALLBACKS_H

#include "cache.h"

#ifdef __cplusplus
extern "C" {
#endif

/* For keys that are strings ending in NUL. */
CACHE_PUBLIC_API uintptr_t cache_key_hash_cb_cstring(void *key, void *user_data);
CACHE_PUBLIC_API bool cache_key_is_equal_cb_cstring(void *key1, void *key2, void *user_data);

/* For keys that are integers cast to pointers. 0 cannot be a key. */
CACHE_PUBLIC_API uintptr_t cache_key_hash_cb_integer(void *key, void *user_data);
CACHE_PUBLIC_API bool cache_key_is_equal_cb_integer(void *key1, void *key2, void *user_data);

/* For keys or values that came from malloc. */
CACHE_PUBLIC_API void cache_release_cb_free(void *key_or_value, void *user_data);

/*
 * For values from cache_purgeable_alloc, in cache_ext.h; use both or neither. The kernel may take
 * the pages of a value that nobody holds, and the next get then misses. On any other pointer they
 * do nothing, and report the value intact.
 */
CACHE_PUBLIC_API void cache_value_make_purgeable_cb(void *value, void *user_data);
CACHE_PUBLIC_API bool cache_value_make_nonpurgeable_cb(void *value, void *user_data);

/* MurmurHash64A with seed 0, for writing hash callbacks. The two above use it. */
CACHE_PUBLIC_API uintptr_t cache_hash_byte_string(const char *data, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
