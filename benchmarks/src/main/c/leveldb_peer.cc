#include "leveldb_peer.h"

#include <leveldb/cache.h>

#include <cerrno>
#include <cstdlib>

namespace {

struct Peer {
  leveldb::Cache *cache = nullptr;
};

thread_local leveldb::Cache::Handle *held;

leveldb::Cache *&cache_of(cache_t *cache) { return reinterpret_cast<Peer *>(cache)->cache; }

void free_value(const leveldb::Slice &, void *value) { free(value); }

}  // namespace

int leveldb_peer_create(const char *, const cache_attributes_t *, cache_t **cache_out) {
  *cache_out = reinterpret_cast<cache_t *>(new Peer);
  return 0;
}

void leveldb_peer_limit(cache_t *cache, uint32_t count) {
  cache_of(cache) = leveldb::NewLRUCache(count);
}

int leveldb_peer_set(cache_t *cache, void *key, void *value, cache_cost_t cost) {
  held = cache_of(cache)->Insert(static_cast<char *>(key), value, cost, free_value);
  return 0;
}

int leveldb_peer_get(cache_t *cache, void *key, void **value_out) {
  held = cache_of(cache)->Lookup(static_cast<char *>(key));
  *value_out = held ? cache_of(cache)->Value(held) : nullptr;
  return held ? 0 : ENOENT;
}

int leveldb_peer_release(cache_t *cache, void *) {
  cache_of(cache)->Release(held);
  return 0;
}
