/*
 * The other host of RedisRates. After "w" on stdin it gets the key "k", prints a line, and prints
 * the time when the key is gone. After "r" it prints the time, and removes the key.
 */
#include <cache_callbacks.h>
#include <cache_ext.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static size_t encode(void *text, void *buffer, size_t capacity, void *user_data) {
  (void)user_data;
  size_t size = strlen(text);
  memcpy(buffer, text, size < capacity ? size : capacity);
  return size;
}

static void *decode_key(const void *bytes, size_t size, void *user_data) {
  (void)user_data;
  return strndup(bytes, size);
}

static void *decode_value(const void *bytes, size_t size, cache_cost_t *cost, void *user_data) {
  *cost = 1;
  return decode_key(bytes, size, user_data);
}

static bool has_key(cache_t *cache) {
  void *value;
  return cache_get_and_retain(cache, "k", &value) == 0 && cache_release_value(cache, value) == 0;
}

static void print_time(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  printf("%ld\n", now.tv_sec * 1000000000 + now.tv_nsec);
  fflush(stdout);
}

int main(int argc, char **argv) {
  cache_attributes_t attributes = {.key_hash_cb = cache_key_hash_cb_cstring,
                                   .key_is_equal_cb = cache_key_is_equal_cb_cstring,
                                   .key_release_cb = cache_release_cb_free,
                                   .value_release_cb = cache_release_cb_free};
  cache_codec_t codec = {1, encode, decode_key, encode, decode_value};
  cache_t *cache;
  if (argc != 2 || cache_create("host", &attributes, &cache) != 0 ||
      cache_add_tier(cache, argv[1], &codec) != 0) {
    return 1;
  }
  for (int order; (order = getchar()) != EOF;) {
    if (order == 'r') {
      print_time();
      cache_remove(cache, "k");
      continue;
    }
    for (int hits = 0; hits < 100; hits++) {
      if (!has_key(cache)) {
        return 1;
      }
    }
    print_time();
    while (has_key(cache)) {
      usleep(100);
    }
    print_time();
  }
  return 0;
}
