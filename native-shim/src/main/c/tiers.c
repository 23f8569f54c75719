/* Adding tiers, and flushing them. */
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "instance.h"

static const char *fault_of(const cache_t *cache, const char *uri, const cache_codec_t *codec) {
  const cache_attributes_t *callbacks = &cache->attributes;
  if (!uri || !codec) {
    return !uri ? "the URI is NULL" : "the codec is NULL";
  }
  if (!codec->key_encode_cb || !codec->value_encode_cb || !codec->value_decode_cb) {
    return "a codec needs key_encode_cb, value_encode_cb and value_decode_cb";
  }
  bool keys_are_integers = !callbacks->key_is_equal_cb && !callbacks->key_release_cb;
  if (!codec->key_decode_cb && !callbacks->key_retain_cb && !keys_are_integers) {
    return "the codec needs key_decode_cb, since the cache has no key_retain_cb to copy keys with";
  }
  return NULL;
}

/*
 * The JDK takes a signal when it first opens a file channel, as it does to set up its digests. It
 * sends that only to wake a thread that is blocked on a channel, which none of ours ever is.
 */
static int add_keeping_signals(const cache_t *cache, bridge_request_t *request) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  static atomic_bool is_taken;
  if (is_taken || engine_is_joined()) {
    return instance_ask(cache, request);
  }
  pthread_mutex_lock(&lock);
  struct sigaction before;
  struct sigaction after;
  sigaction(SIGRTMAX - 2, NULL, &before);
  int code = instance_ask(cache, request);
  sigaction(SIGRTMAX - 2, NULL, &after);
  if (!is_taken && after.sa_handler != before.sa_handler) {
    sigaction(SIGRTMAX - 2, &before, NULL);
    is_taken = true;
  }
  pthread_mutex_unlock(&lock);
  return code;
}

int cache_add_tier(cache_t *cache, const char *uri, const cache_codec_t *codec) {
  int code = instance_check(cache);
  if (code != 0) {
    return code;
  }
  const char *fault = fault_of(cache, uri, codec);
  if (fault) {
    return fail(EINVAL, fault);
  }
  tier_t *tier = malloc(sizeof *tier);
  if (!tier) {
    return fail(ENOMEM, "there is no memory for another tier");
  }
  *tier = (tier_t){cache, *codec, NULL};
  code = add_keeping_signals(cache, &(bridge_request_t){.op = UP_ADD_TIER,
                                                        .key = (uintptr_t)uri,
                                                        .value = (uintptr_t)tier,
                                                        .number = codec->key_decode_cb != NULL});
  if (code != 0) {
    free(tier);
    return code;
  }
  tier->next = atomic_exchange(&cache->tiers, tier);
  engine_flush_at_exit();
  return 0;
}

int cache_flush(cache_t *cache) {
  int code = instance_check(cache);
  return code != 0 ? code : instance_ask(cache, &(bridge_request_t){.op = UP_FLUSH});
}
