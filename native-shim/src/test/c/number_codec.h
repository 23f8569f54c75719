/* A codec for keys and values that are numbers cast to pointers. */
#ifndef LIBCACHE_NUMBER_CODEC_H
#define LIBCACHE_NUMBER_CODEC_H

#include <cache_ext.h>
#include <string.h>

static size_t encode_number(void *number, void *buffer, size_t capacity, void *user_data) {
  (void)user_data;
  if (capacity >= sizeof number) {
    memcpy(buffer, &number, sizeof number);
  }
  return sizeof number;
}

static void *decode_number(const void *bytes, size_t size, cache_cost_t *cost, void *user_data) {
  (void)user_data;
  void *number = NULL;
  memcpy(&number, bytes, size == sizeof number ? size : 0);
  *cost = 1;
  return number;
}

static const cache_codec_t NUMBER_CODEC = {1, encode_number, NULL, encode_number, decode_number};

#endif
