/*
 * Counts the primes below some numbers, which is slow, and keeps the answers in a tier on disk. So
 * a second run computes nothing.
 *
 * Usage: warm_start FILE
 */
#include <cache.h>
#include <cache_ext.h>
#include <stdio.h>
#include <string.h>

/* Keys and values are both integers in pointers, so one pair of functions serves. */
static size_t encode(void *number, void *buffer, size_t capacity, void *user_data) {
  (void)user_data;
  if (capacity >= sizeof number) {
    memcpy(buffer, &number, sizeof number);
  }
  return sizeof number;
}

static void *decode(const void *bytes, size_t size, cache_cost_t *cost, void *user_data) {
  (void)cost, (void)user_data;
  void *number = NULL;
  if (size == sizeof number) {
    memcpy(&number, bytes, size);
  }
  return number;
}

static uintptr_t count_primes(uintptr_t below) {
  uintptr_t count = 0;
  for (uintptr_t n = 2; n < below; n++) {
    uintptr_t divisor = 2;
    while (divisor * divisor <= n && n % divisor != 0) {
      divisor++;
    }
    count += divisor * divisor > n;
  }
  return count;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    fprintf(stderr, "Usage: warm_start FILE\n");
    return 2;
  }
  char uri[4200];
  snprintf(uri, sizeof uri, "mtac:%s?width=8", argv[1]);
  cache_attributes_t attributes = {.version = CACHE_ATTRIBUTES_VERSION_2};
  cache_codec_t codec = {
      .version = 1, .key_encode_cb = encode, .value_encode_cb = encode, .value_decode_cb = decode};
  cache_t *cache;
  if (cache_create("org.libcache.examples.primes", &attributes, &cache) != 0 ||
      cache_add_tier(cache, uri, &codec) != 0) {
    fprintf(stderr, "%s\n", cache_last_error());
    return 1;
  }
  for (uintptr_t below = 10; below <= 1000000; below *= 10) {
    void *count;
    bool known = cache_get_and_retain(cache, (void *)below, &count) == 0;
    if (!known &&
        cache_set_and_retain(cache, (void *)below, count = (void *)count_primes(below), 1) != 0) {
      return 1;
    }
    printf("%zu primes below %zu (%s)\n", (size_t)count, (size_t)below,
           known ? "cached" : "computed");
    cache_release_value(cache, count); /* This writes it to the tier. */
  }
  return cache_destroy(cache);
}
