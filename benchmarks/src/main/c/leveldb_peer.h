/* LevelDB's LRU cache, which also counts references, behind the calls that the benchmark makes. */
#ifndef LIBCACHE_LEVELDB_PEER_H
#define LIBCACHE_LEVELDB_PEER_H

#include <cache.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Keys are strings, and values are freed with free. A thread holds one value at a time. */
int leveldb_peer_create(const char *name, const cache_attributes_t *attributes,
                        cache_t **cache_out);
void leveldb_peer_limit(cache_t *cache, uint32_t count);
int leveldb_peer_set(cache_t *cache, void *key, void *value, cache_cost_t cost);
int leveldb_peer_get(cache_t *cache, void *key, void **value_out);
int leveldb_peer_release(cache_t *cache, void *value);

#ifdef __cplusplus
}
#endif

#endif
