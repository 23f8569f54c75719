/*
 * A cache that counts references. Link with -lcache.
 *
 * Conventions:
 *
 * - Keys and values are pointers that the cache never looks through. An integer cast to a pointer
 *   will do, except that no key may be NULL.
 * - A successful set or get retains the value. Until the matching cache_release_value it is
 *   "held": it is not evicted, released or made purgeable. Any other value may go at any time.
 * - Values are told apart by address. One value under several keys is counted and released once.
 * - Any thread may call any function, and may release what another retained.
 * - Functions return 0 or a code of <errno.h>, and leave errno alone. Besides those listed with
 *   each, any of them can give these, after which the cache is unchanged and the caller still owns
 *   what it passed:
 *     EINVAL           a NULL cache, name, attributes, key or out-pointer
 *     ENOMEM           not enough memory
 *     EDEADLK          called from a callback of the same cache
 *     ENOTRECOVERABLE  the engine is not usable in this process
 * - Callbacks run before the call that caused them returns; those that memory pressure causes may
 *   run on a thread of the library's. Hash and equality run on many threads at once; a cache's
 *   other callbacks never overlap. They may call other caches, if the calls form no cycle. They
 *   must return: no longjmp, C++ exception or pthread_exit.
 */
#ifndef LIBCACHE_CACHE_H
#define LIBCACHE_CACHE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/cdefs.h>

#define CACHE_PUBLIC_API __attribute__((__visibility__("default")))

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cache_s cache_t;
typedef struct cache_attributes_s cache_attributes_t;

/* What a value takes to keep, in any unit; usually bytes. */
typedef size_t cache_cost_t;

/* Equal keys must hash alike. The hash need not be well mixed. Default: the pointer itself. */
typedef uintptr_t (*cache_key_hash_cb_t)(void *key, void *user_data);

/* Never sees a key whose release has begun, or whose value's release has. Default: ==. */
typedef bool (*cache_key_is_equal_cb_t)(void *key1, void *key2, void *user_data);

/*
 * Chooses the key to store: key_in, which *key_out starts as, or an equal copy. Storing NULL makes
 * the set fail with EINVAL.
 */
typedef void (*cache_key_retain_cb_t)(void *key_in, void **key_out, void *user_data);

/* Learns of a value that is new to the cache, however many keys it then gets. */
typedef void (*cache_value_retain_cb_t)(void *value_in, void *user_data);

/*
 * Disposes of a key as soon as it leaves, or of a value once it has no key and nobody holds it.
 * Default: nothing is done; but see CACHE_NULL_RELEASE_FREES below.
 */
typedef void (*cache_release_cb_t)(void *key_or_value, void *user_data);

/*
 * Takes a purgeable value back for a get, and says whether it is intact. If not, the value leaves
 * under all its keys and the get misses.
 */
typedef bool (*cache_value_make_nonpurgeable_cb_t)(void *value, void *user_data);

/* Learns that nobody holds a value which stays cached, so its contents may be discarded. */
typedef void (*cache_value_make_purgeable_cb_t)(void *value, void *user_data);

#define CACHE_ATTRIBUTES_VERSION_1 1
#define CACHE_ATTRIBUTES_VERSION_2 2

/* Any callback may be NULL. cache_callbacks.h has ready-made ones. */
struct cache_attributes_s {
  uint32_t version;
  cache_key_hash_cb_t key_hash_cb;
  cache_key_is_equal_cb_t key_is_equal_cb;
  cache_key_retain_cb_t key_retain_cb;
  cache_release_cb_t key_release_cb;
  cache_release_cb_t value_release_cb;
  cache_value_make_nonpurgeable_cb_t value_make_nonpurgeable_cb;
  cache_value_make_purgeable_cb_t value_make_purgeable_cb;
  void *user_data;                         /* the last argument of every callback */
  cache_value_retain_cb_t value_retain_cb; /* read only if version is 2 or more */
};

/*
 * Makes an empty cache, which grows until memory is short; cache_private.h sets other limits. The
 * name, by custom in reverse-DNS form, and the attributes are copied.
 *
 * The first call starts the engine. If that fails, it says why in one line on stderr and gives
 * ENOTRECOVERABLE, or ENOTSUP in a process whose own JVM is older than Java 25.
 */
CACHE_PUBLIC_API int cache_create(const char *name, const cache_attributes_t *attrs,
                                  cache_t **cache_out);

/*
 * Maps the key to the value, in place of any earlier pair, and retains the value for the caller.
 * Each successful call gives the cache one key to release, even if it is the same pointer as
 * before. A value that is already in the cache keeps its first cost. The value may be NULL, but
 * holding NULL pins nothing.
 *
 * EOVERFLOW: the value has too many retains (at least 2^24).
 */
CACHE_PUBLIC_API int cache_set_and_retain(cache_t *cache, void *key, void *value,
                                          cache_cost_t cost);

/*
 * Retains the key's value for the caller and stores it in *value_out, or stores NULL on failure.
 *
 * ENOENT: the key is absent. EOVERFLOW: the value has too many retains.
 */
CACHE_PUBLIC_API int cache_get_and_retain(cache_t *cache, void *key, void **value_out);

/*
 * Gives up one retain. The caller must not use the value afterwards.
 *
 * ENOENT: the cache does not know the value. EOVERFLOW: nobody holds it. EINVAL: it is NULL, and
 * nobody holds NULL.
 */
CACHE_PUBLIC_API int cache_release_value(cache_t *cache, void *value);

/*
 * Removes and releases the key. Its value is released once it has no key and nobody holds it.
 *
 * ENOENT: the key is absent.
 */
CACHE_PUBLIC_API int cache_remove(cache_t *cache, void *key);

/* Does what cache_remove does, for every key. */
CACHE_PUBLIC_API int cache_remove_all(cache_t *cache);

/*
 * Removes every key and frees the cache. Other threads may only be releasing values meanwhile.
 *
 * EAGAIN: values are held. The keys are gone, but the cache stays usable; call again later. NULL
 * does not count as held, so release it first or not at all.
 */
CACHE_PUBLIC_API int cache_destroy(cache_t *cache);

#ifdef CACHE_NULL_RELEASE_FREES
/*
 * Apple's first documentation has a NULL release callback mean free(). Code that counts on this
 * gets it by being compiled with -DCACHE_NULL_RELEASE_FREES.
 */
CACHE_PUBLIC_API void cache_release_cb_free(void *key_or_value, void *user_data);

static inline int cache_create_freeing_(const char *name, const cache_attributes_t *attrs,
                                        cache_t **cache_out) {
  cache_attributes_t copy;
  if (!attrs) {
    return cache_create(name, attrs, cache_out);
  }
  __builtin_memcpy(&copy, attrs, offsetof(cache_attributes_t, value_retain_cb));
  copy.value_retain_cb = copy.version >= CACHE_ATTRIBUTES_VERSION_2 ? attrs->value_retain_cb : NULL;
  if (!copy.key_release_cb) {
    copy.key_release_cb = cache_release_cb_free;
  }
  if (!copy.value_release_cb) {
    copy.value_release_cb = cache_release_cb_free;
  }
  return cache_create(name, &copy, cache_out);
}
#define cache_create cache_create_freeing_
#endif

#ifdef __cplusplus
}
#endif

#endif
