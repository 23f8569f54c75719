/* cache_callbacks.h, but for what is in purgeable.c. */
#include <stdlib.h>
#include <string.h>

#include "cache_callbacks.h"

static uint64_t murmur_hash_64a(const char *data, size_t bytes) {
  const uint64_t multiplier = 0xc6a4a7935bd1e995U;
  uint64_t hash = bytes * multiplier;
  for (; bytes >= sizeof(uint64_t); data += sizeof(uint64_t), bytes -= sizeof(uint64_t)) {
    uint64_t block;
    memcpy(&block, data, sizeof block);
    block *= multiplier;
    hash = (hash ^ ((block ^ (block >> 47)) * multiplier)) * multiplier;
  }
  if (bytes > 0) {
    for (size_t i = 0; i < bytes; i++) {
      hash ^= (uint64_t)(unsigned char)data[i] << (8 * i);
    }
    hash *= multiplier;
  }
  hash = (hash ^ (hash >> 47)) * multiplier;
  return hash ^ (hash >> 47);
}

uintptr_t cache_hash_byte_string(const char *data, size_t bytes) {
  return murmur_hash_64a(data, bytes);
}

uintptr_t cache_key_hash_cb_cstring(void *key, void *user_data) {
  (void)user_data;
  return murmur_hash_64a(key, strlen(key));
}

bool cache_key_is_equal_cb_cstring(void *key1, void *key2, void *user_data) {
  (void)user_data;
  return strcmp(key1, key2) == 0;
}

uintptr_t cache_key_hash_cb_integer(void *key, void *user_data) {
  (void)user_data;
  return murmur_hash_64a((const char *)&key, sizeof key);
}

bool cache_key_is_equal_cb_integer(void *key1, void *key2, void *user_data) {
  (void)user_data;
  return key1 == key2;
}

void cache_release_cb_free(void *key_or_value, void *user_data) {
  (void)user_data;
  free(key_or_value);
}
