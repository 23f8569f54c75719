#include "baseline.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

/* An entry is in the LRU list exactly when nobody holds it. A replaced one has no key. */
typedef struct entry {
  struct entry *next_by_key;
  uintptr_t hash;
  void *key;
  struct entry *next_by_value;
  void *value;
  size_t retains;
  struct entry *older;
  struct entry *newer;
} entry_t;

struct cache_s {
  cache_attributes_t callbacks;
  pthread_mutex_t lock;
  entry_t **by_key;
  entry_t **by_value;
  size_t mask;
  size_t count;
  size_t limit;
  entry_t lru; /* the list's head: lru.newer is the oldest entry */
};

static void *allocate(size_t count, size_t size) {
  void *memory = calloc(count, size);
  if (!memory) {
    abort();
  }
  return memory;
}

static entry_t **find_key(cache_t *cache, void *key, uintptr_t hash) {
  entry_t **link = &cache->by_key[hash & cache->mask];
  while (*link &&
         ((*link)->hash != hash ||
          ((*link)->key != key && !cache->callbacks.key_is_equal_cb((*link)->key, key, NULL)))) {
    link = &(*link)->next_by_key;
  }
  return link;
}

static entry_t **find_value(cache_t *cache, const void *value) {
  entry_t **link = &cache->by_value[((uintptr_t)value * 0x9e3779b97f4a7c15U >> 32) & cache->mask];
  while (*link && (*link)->value != value) {
    link = &(*link)->next_by_value;
  }
  return link;
}

static void link_entry(cache_t *cache, entry_t *entry) {
  entry->next_by_value = NULL;
  *find_value(cache, entry->value) = entry;
  if (entry->key) {
    entry->next_by_key = cache->by_key[entry->hash & cache->mask];
    cache->by_key[entry->hash & cache->mask] = entry;
  }
}

static void resize(cache_t *cache, size_t buckets) {
  entry_t **old = cache->by_value;
  size_t old_buckets = old ? cache->mask + 1 : 0;
  free(cache->by_key);
  cache->by_key = allocate(buckets, sizeof(void *));
  cache->by_value = allocate(buckets, sizeof(void *));
  cache->mask = buckets - 1;
  for (size_t i = 0; i < old_buckets; i++) {
    for (entry_t *entry = old[i], *next; entry; entry = next) {
      next = entry->next_by_value;
      link_entry(cache, entry);
    }
  }
  free(old);
}

static void leave_lru(entry_t *entry) {
  entry->older->newer = entry->newer;
  entry->newer->older = entry->older;
}

static void dispose(cache_t *cache, entry_t *entry) {
  *find_value(cache, entry->value) = entry->next_by_value;
  cache->count--;
  cache->callbacks.value_release_cb(entry->value, NULL);
  free(entry);
}

static void remove_key(cache_t *cache, entry_t **link) {
  entry_t *entry = *link;
  if (entry) {
    *link = entry->next_by_key;
    cache->callbacks.key_release_cb(entry->key, NULL);
    entry->key = NULL;
    if (entry->retains == 0) {
      leave_lru(entry);
      dispose(cache, entry);
    }
  }
}

int baseline_create(const char *name, const cache_attributes_t *attrs, cache_t **cache_out) {
  (void)name;
  cache_t *cache = *cache_out = allocate(1, sizeof *cache);
  cache->callbacks = *attrs;
  pthread_mutex_init(&cache->lock, NULL);
  cache->lru.older = cache->lru.newer = &cache->lru;
  resize(cache, 64);
  return 0;
}

void baseline_set_count_hint(cache_t *cache, uint32_t count) { cache->limit = count; }

int baseline_set_and_retain(cache_t *cache, void *key, void *value, cache_cost_t cost) {
  (void)cost;
  entry_t *entry = malloc(sizeof *entry);
  if (!entry) {
    return ENOMEM;
  }
  *entry = (entry_t){.hash = cache->callbacks.key_hash_cb(key, NULL), .value = value, .retains = 1};
  pthread_mutex_lock(&cache->lock);
  cache->callbacks.key_retain_cb(key, &entry->key, NULL);
  remove_key(cache, find_key(cache, key, entry->hash));
  if (++cache->count > cache->mask / 2 + 1) {
    resize(cache, 2 * (cache->mask + 1));
  }
  link_entry(cache, entry);
  while (cache->limit && cache->count > cache->limit && cache->lru.newer != &cache->lru) {
    /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): what was freed has left the list. */
    remove_key(cache, find_key(cache, cache->lru.newer->key, cache->lru.newer->hash));
  }
  pthread_mutex_unlock(&cache->lock);
  return 0;
}

int baseline_get_and_retain(cache_t *cache, void *key, void **value_out) {
  uintptr_t hash = cache->callbacks.key_hash_cb(key, NULL);
  pthread_mutex_lock(&cache->lock);
  entry_t *entry = *find_key(cache, key, hash);
  if (entry && entry->retains++ == 0) {
    leave_lru(entry);
  }
  *value_out = entry ? entry->value : NULL;
  pthread_mutex_unlock(&cache->lock);
  return entry ? 0 : ENOENT;
}

int baseline_release_value(cache_t *cache, void *value) {
  pthread_mutex_lock(&cache->lock);
  entry_t *entry = *find_value(cache, value);
  int code = !entry ? ENOENT : entry->retains == 0 ? EOVERFLOW : 0;
  if (code == 0 && --entry->retains == 0) {
    if (entry->key) {
      entry->older = cache->lru.older;
      entry->newer = &cache->lru;
      entry->older->newer = cache->lru.older = entry;
    } else {
      dispose(cache, entry);
    }
  }
  pthread_mutex_unlock(&cache->lock);
  return code;
}
